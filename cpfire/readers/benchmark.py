"""The format of the public firefighter benchmark (Ramos, de Souza and de Rezende).

An item a line: a seed, n, m, a tag, the number of fires, the fires, then edges over 0..n-1.
"""

from collections.abc import Iterator
from itertools import islice

from cpfire import limits
from cpfire.errors import InputError
from cpfire.readers.base import Draft, Options, count, excerpt, is_count, position
from cpfire.readers.text import numbered_lines

_COMMENTS = ("#", "%")


def looks_like(text: str) -> bool:
    head = [line for _, line in islice(numbered_lines(text[:20_000], _COMMENTS), 3)]
    return len(head) == 3 and all(is_count(line.lstrip("-")) for line in head)


def _next(lines: Iterator[tuple[int, str]], what: str) -> tuple[int, str]:
    for item in lines:
        return item
    raise InputError(f"the file ends before {what}")


def _header_count(lines: Iterator[tuple[int, str]], what: str) -> int:
    number, line = _next(lines, what)
    return count(line, number, what)


def read(text: str, options: Options) -> Draft:
    lines = numbered_lines(text, _COMMENTS)
    _next(lines, "the seed")
    size, declared = (
        _header_count(lines, "the number of vertices"),
        _header_count(lines, "the number of edges"),
    )
    limits.require_graph(size, declared)
    _next(lines, "the tag")
    wanted = _header_count(lines, "the number of fires")
    fires: list[int] = []
    while len(fires) < wanted:
        number, line = _next(lines, "the burning vertices")
        fires += [position(word, number, size, 0) for word in line.split()]
        if len(fires) > wanted:
            raise InputError(f"line {number}: {len(fires)} burning vertices, but the header says {wanted}")
    ends: list[int] = []
    for number, line in lines:
        words = line.split()
        if len(words) != 2:
            raise InputError(f"line {number}: expected an edge 'u v', found {excerpt(line)}")
        ends += (position(words[0], number, size, 0), position(words[1], number, size, 0))
    listed = len(ends) // 2
    draft = Draft(range(size), ends[: 2 * declared : 2], ends[1 : 2 * declared : 2], fires=fires)
    if listed != declared:
        used = f"the first {declared}" if listed > declared else f"those {listed}"
        draft.warnings.append(f"the header says {declared} edges but the file lists {listed}; using {used}")
    return draft
