"""Vertex labels as people type and read them."""

import difflib
import heapq
import re
import unicodedata
from collections.abc import Sequence

from cpfire.errors import InputError
from cpfire.grids import Grid, is_point
from cpfire.network import Network, Vertex

_POINT = re.compile(r"\s*[(\[]?\s*([-+]?[0-9]{1,30})\s*,\s*([-+]?[0-9]{1,30})\s*[)\]]?\s*")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")


def printable(text: str) -> str:
    """Spell out control characters, so that a label cannot drive a terminal or break a line."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def show(vertex: Vertex) -> str:
    if isinstance(vertex, tuple):
        return "(" + ",".join(map(show, vertex)) + ")"
    return printable(str(vertex))


def integers_if_all(labels: Sequence[str]) -> Sequence[Vertex]:
    """Labels become integers only if each is written as one, so that ``007`` stays apart from ``7``."""
    return list(map(int, labels)) if all(map(_INTEGER.fullmatch, labels)) else labels


def unknown(graph: Network | Grid, vertex: object, role: str) -> InputError:
    """The error for a vertex that the graph lacks, with the nearest labels."""
    typed = show(vertex) if isinstance(vertex, tuple) else repr(vertex)
    if isinstance(graph, Grid):
        if graph.has_point and is_point(vertex):
            return InputError(f"{role} {typed} is not on the {graph.name} graph: for even y, x - y/2 is even")
        return InputError(f"{role} {typed} is not a point of the {graph.name} grid, such as 0,1")
    near = _nearest(str(vertex).casefold(), graph.labels)
    hint = f"; nearest labels: {', '.join(near)}" if near else ""
    return InputError(f"{role} {typed} is not a vertex of {graph.name}{hint}")


def _nearest(text: str, labels: Sequence[Vertex]) -> list[str]:
    letters = set(text)
    likely = heapq.nsmallest(300, labels, key=lambda v: len(letters.symmetric_difference(str(v).casefold())))
    ranked = sorted(likely, key=lambda v: -difflib.SequenceMatcher(None, text, str(v).casefold()).ratio())
    return [show(v) for v in ranked[:3]]


def _called(graph: Network, text: str) -> list[Vertex]:
    """The vertices that print as `text`, or failing those, whose attribute "label" or "name" it is."""
    printed = [v for v in graph.labels if not isinstance(v, str | int) and text in (str(v), show(v))]
    named = (v for key in ("label", "name") for v, name in graph.attributes.get(key, {}).items() if name == text)
    return printed or list(dict.fromkeys(named))


def parse(graph: Network | Grid, text: str, role: str) -> Vertex:
    """The vertex that a user means by `text`: the label as typed, else an integer, a point, or a name."""
    readings: list[Vertex] = [text, unicodedata.normalize("NFC", text)]
    if _INTEGER.fullmatch(text):
        readings.append(int(text))
    if point := _POINT.fullmatch(text):
        readings.append((int(point[1]), int(point[2])))
    for reading in readings:
        if reading in graph:
            return reading
    if isinstance(graph, Network) and len(named := _called(graph, text)) == 1:
        return named[0]
    raise unknown(graph, readings[-1] if isinstance(graph, Grid) else text, role)
