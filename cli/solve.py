"""``cpfire solve``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from cpfire.cli import options as opt
from cpfire.cli.groups import Budget, Graph, Posing, Solving
from cpfire.cli.output import INTERRUPTED, NO_ANSWER, OK, console, solving
from cpfire.cli.render import print_result
from cpfire.files import check_writable, write_text


def solve(
    graph: Graph,
    *,
    budget: Budget = None,
    posing: Posing,
    settings: Solving,
    as_json: opt.Json = False,
    output: Annotated[Path | None, Option(metavar="FILE", help="Write the JSON result to a file.")] = None,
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

    settings.check()
    if output:
        check_writable(output, (graph, posing.weight or ""))
    problem = posing.problem(graph, budget, settings.seed)
    with solving() as progress:
        result = run(problem, progress=progress, **settings.keywords(problem))
    text = result.to_json() if as_json or output else ""
    if output:
        write_text(output, text + "\n")
    if as_json:
        print(text)
    else:
        print_result(console(), result)
    return INTERRUPTED if result.interrupted else NO_ANSWER if result.strategy is None else OK
