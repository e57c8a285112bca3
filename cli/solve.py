"""``cpfire solve``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from cpfire.cli import options as opt
from cpfire.cli.output import INTERRUPTED, NO_ANSWER, OK, console, note, solving
from cpfire.cli.render import print_result
from cpfire.files import check_writable, write_text
from cpfire.readers.base import Options
from cpfire.request import Request, column_pair
from cpfire.sources import load


def solve(
    graph: opt.Graph,
    fire: opt.Fire = None,
    budget: opt.Budget = None,
    horizon: opt.Horizon = None,
    objective: opt.Objective = "burned",
    save: opt.Save = None,
    weight: opt.Weight = None,
    directed: opt.Directed = None,
    engine: opt.Engine = "auto",
    time_limit: opt.TimeLimit = 60,
    workers: opt.Workers = None,
    seed: opt.Seed = 0,
    as_json: opt.Json = False,
    output: Annotated[Path | None, Option(metavar="FILE", help="Write the JSON result to a file.")] = None,
    format_: opt.Format = None,
    header: opt.Header = None,
    separator: opt.Separator = None,
    columns: opt.Columns = None,
    encoding: opt.Encoding = None,
) -> int:
    """Find the best containment and prove it optimal.

    \b
    Examples:
      cpfire solve square
      cpfire solve pentagon --fire 0,0 --fire 0,1 --objective steps
      cpfire solve grid:7x7 --fire 3,3 --budget 2,1 --save 0,0
      cpfire solve contacts.csv --fire Alice --output result.json
    """
    from cpfire.models.solving import solve as run

    if output:
        check_writable(output, (graph, weight or ""))
    source = load(graph, Options(format_, directed, header, separator, column_pair(columns), encoding), seed)
    problem = Request(fire or (), save or (), weight).problem(source, budget)
    with solving() as progress:
        result = run(
            problem,
            horizon=horizon,
            objective=objective,
            engine=engine,
            time_limit=opt.remaining(time_limit),
            workers=workers,
            seed=seed,
            progress=progress,
        )
    if source.format != "grid":
        note(source.summary())
    text = result.to_json() if as_json or output else ""
    if output:
        write_text(output, text + "\n")
    if as_json:
        print(text)
    else:
        print_result(console(), result)
    return INTERRUPTED if result.interrupted else NO_ANSWER if result.strategy is None else OK
