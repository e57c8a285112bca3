"""A problem as the command line states it: all text, still to be checked against the graph."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cpfire.errors import InputError
from cpfire.labels import parse
from cpfire.network import Network, Vertex
from cpfire.problem import Problem
from cpfire.readers.base import Source
from cpfire.readers.text import read_bytes
from cpfire.readers.weightfile import read_weights


def column_pair(text: str | None) -> tuple[int, int] | None:
    """``2,3`` as positions counted from 0."""
    if text is None:
        return None
    match = re.fullmatch(r"([1-9][0-9]{0,5}),([1-9][0-9]{0,5})", text)
    if not match or match[1] == match[2]:
        raise InputError(f"--columns takes two different column numbers, such as 2,3, not {text!r}")
    return int(match[1]) - 1, int(match[2]) - 1


@dataclass(frozen=True)
class Request:
    """`weight_data` is the content of the file called `weight`, if there is one."""

    fires: Sequence[str] = ()
    save: Sequence[str] = ()
    weight: str | None = None
    weight_data: bytes | None = field(default=None, repr=False)

    @classmethod
    def of(cls, fires: Sequence[str], save: Sequence[str], weight: str | None) -> "Request":
        if weight is None or not os.path.exists(weight) or os.path.isdir(weight):
            return cls(fires, save, weight)
        try:
            return cls(fires, save, weight, read_bytes(weight))
        except InputError as error:
            raise InputError(f"{weight}: {error}") from None

    def problem(self, source: Source, budget: str | int | None) -> Problem:
        """An attribute wins over a file of the same name."""
        graph = source.graph
        fires = [parse(graph, text, "fire") for text in self.fires] or None
        save = [parse(graph, text, "must-save vertex") for text in self.save]
        weight: str | Mapping[Vertex, str] | None = self.weight
        if self.weight_data is not None and isinstance(graph, Network) and self.weight not in graph.attributes:
            weight = read_weights(self.weight_data, str(self.weight), graph)
        return Problem(graph, fires, budget, weight=weight, save=save)
