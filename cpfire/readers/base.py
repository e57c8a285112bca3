"""What every reader takes and gives."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from cpfire.errors import InputError
from cpfire.grids import Grid
from cpfire.network import Ints, Network, Vertex


@dataclass(frozen=True)
class Options:
    """The user's word on what a file leaves open. None means: detect it."""

    format: str | None = None
    directed: bool | None = None
    header: bool | None = None
    separator: str | None = None
    columns: tuple[int, int] | None = None
    encoding: str | None = None


@dataclass
class Draft:
    """A graph as its file gives it. `tails`, `heads`, `fires` and attribute keys are positions in `labels`.

    `directed` is None if the format does not say. `notes` tell what was dropped or decided; `warnings`
    tell where the file disagrees with itself. `defaults` stand in for missing attributes, and `variant`
    names the format more exactly.
    """

    labels: Sequence[Vertex]
    tails: Sequence[int] | Ints
    heads: Sequence[int] | Ints
    directed: bool | None = None
    fires: Sequence[int] = ()
    attributes: dict[str, dict[int, Any]] = field(default_factory=dict)
    defaults: dict[str, str] = field(default_factory=dict)
    variant: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass
class Source:
    """A graph, with an account of how it was read."""

    graph: Network | Grid
    format: str
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def summary(self) -> str:
        graph = self.graph
        if isinstance(graph, Grid):
            return f"{graph.name}: infinite grid"
        kind, links = ("directed", "arc") if graph.directed else ("undirected", "edge")
        size = f"{counted(len(graph), 'vertex', 'vertices')}, {counted(graph.edge_count, links)}"
        return "; ".join([f"{graph.name}: {self.format}, {size}, {kind}", *self.notes])


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def excerpt(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:37] + "...")


def is_count(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= 30


def count(text: str, line: int, what: str) -> int:
    """Read a whole number that the format requires."""
    if not is_count(text):
        raise InputError(f"line {line}: expected {what}, found {excerpt(text)}")
    return int(text)


def position(text: str, line: int, size: int, first: int) -> int:
    """The position of a vertex numbered from `first` among `size` vertices."""
    number = count(text, line, "a vertex number")
    if not first <= number < first + size:
        raise InputError(f"line {line}: vertex {number} is outside {first}..{first + size - 1}")
    return number - first
