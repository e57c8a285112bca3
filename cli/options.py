"""The arguments and options that several commands share."""

import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cpfire import limits
from cpfire.cli import STARTED

Graph = Annotated[
    str,
    Argument(
        metavar="GRAPH",
        help="A grid (square, hexagonal, triangular, strong, pentagon), a family (kpq:3,6,2, levels:0,1,2,1, "
        "path:9, cycle:9, complete:9, hypercube:4, grid:7x7, random-tree:1000, recursive-tree:1000), "
        "a file, or - for standard input.",
    ),
]
Fire = Annotated[
    list[str] | None,
    Option("--fire", metavar="V", help="A vertex that burns at the start, such as 0,1 on a grid. Repeatable."),
]
Budget = Annotated[
    str | None,
    Option(metavar="B", help="Defences per round; 2,1 repeats. Default: the paper's on a grid, else 1."),
]
Save = Annotated[list[str] | None, Option("--save", metavar="V", help="A vertex that must not burn. Repeatable.")]
Weight = Annotated[
    str | None,
    Option(metavar="ATTR|FILE", help="Vertex weights: an attribute, or a file of vertex,weight rows."),
]
Horizon = Annotated[int | None, Option(metavar="T", help="Only strategies that contain within T steps.")]
Objective = Annotated[str, Option(metavar="burned|steps", help="What to minimise first.")]
Engine = Annotated[str, Option(metavar="auto|cpsat|search", help="Which engine may prove.")]
TimeLimit = Annotated[float, Option(metavar="S", help="Seconds for the whole run.")]
Workers = Annotated[int | None, Option(metavar="N", help="Threads. Default: every core.")]
Seed = Annotated[int, Option(metavar="N", help="Seed for the engines, ties and random families.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw a picture: .svg, .pdf, .png, .gif, .tex or .tikz.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler (extra: cluster).")]

Directed = Annotated[
    bool | None,
    Option("--directed/--undirected", help="Read edges as arcs, or arcs as edges.", show_default=False),
]
Format = Annotated[str | None, Option("--format", metavar="NAME", help="The file's format. Default: detect it.")]
Header = Annotated[
    bool | None,
    Option("--header/--no-header", help="Whether a table's first row is a header.", show_default=False),
]
Separator = Annotated[str | None, Option(metavar="SEP", help="A table's separator: space, tab or a character.")]
Columns = Annotated[str | None, Option(metavar="I,J", help="The columns of an edge's two ends, counted from 1.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The file's text encoding. Default: detect it.")]


def remaining(time_limit: float) -> float:
    """What is left of a time limit that began with this process."""
    return max(0.0, limits.seconds(time_limit) - (time.monotonic() - STARTED))
