"""A problem as the command line states it: all text, still to be checked against the graph."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass

from cpfire.errors import InputError
from cpfire.labels import parse
from cpfire.network import Network
from cpfire.problem import Problem
from cpfire.readers.base import Source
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
    fires: Sequence[str] = ()
    save: Sequence[str] = ()
    weight: str | None = None

    def weight_file(self, source: Source) -> str | None:
        """`weight` names a file unless the graph has an attribute of that name."""
        graph = source.graph
        if self.weight is None or not isinstance(graph, Network) or self.weight in graph.attributes:
            return None
        return self.weight if os.path.exists(self.weight) else None

    def problem(self, source: Source, budget: str | int | None) -> Problem:
        graph, path = source.graph, self.weight_file(source)
        fires = [parse(graph, text, "fire") for text in self.fires] or None
        save = [parse(graph, text, "must-save vertex") for text in self.save]
        weight = read_weights(path, graph) if path and isinstance(graph, Network) else self.weight
        return Problem(graph, fires, budget, weight=weight, save=save)
