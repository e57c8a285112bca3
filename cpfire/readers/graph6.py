"""graph6 and sparse6, decoded by networkx once the size that they declare has been checked."""

import re

import numpy as np

from cpfire import limits
from cpfire.errors import InputError
from cpfire.readers.base import Draft, Options
from cpfire.readers.text import numbered_lines

_LINE = re.compile(r"(?:>>(?:graph|sparse)6<<)?(:?)([?-~]+)")


def _size(code: str) -> tuple[int, int]:
    """The number of vertices, and how many characters state it."""
    start, end = (2, 8) if code.startswith("~~") else (1, 4) if code.startswith("~") else (0, 1)
    return sum((ord(c) - 63) << 6 * i for i, c in enumerate(reversed(code[start:end]))), end


def _dense_length(code: str) -> int:
    size, used = _size(code)
    return used + (size * (size - 1) // 2 + 5) // 6


def looks_like(text: str) -> bool:
    line = next((line for _, line in numbered_lines(text, "#")), "")
    match = _LINE.fullmatch(line)
    if line.startswith((">>graph6<<", ">>sparse6<<")) or match is None:
        return line.startswith((">>graph6<<", ">>sparse6<<"))
    # A title of one word above an edge list could have the right length by chance.
    alone = all(_LINE.fullmatch(other) for _, other in numbered_lines(text[:20_000], "#"))
    return alone and (bool(match[1]) or len(match[2]) == _dense_length(match[2]))


def read(text: str, options: Options) -> Draft:
    import networkx as nx

    lines = [item for item in numbered_lines(text, "#") if item[1] not in (">>graph6<<", ">>sparse6<<")]
    if len(lines) != 1:
        raise InputError(f"the file has {len(lines):,} lines, a graph on each; give one, as with: sed -n 1p FILE")
    number, match = lines[0][0], _LINE.fullmatch(lines[0][1])
    if match is None:
        raise InputError(f"line {number}: not graph6 or sparse6, which use the characters from ? to ~")
    sparse, code = match.groups()
    size, used = _size(code)
    limits.require_graph(size)
    if len(code) < used or not (sparse or len(code) == _dense_length(code)):
        raise InputError(f"line {number}: {len(code):,} characters do not fit a graph on {size:,} vertices")
    if not sparse:
        return _dense(size, code[used:])
    ends = np.array(list(nx.from_sparse6_bytes(f":{code}".encode()).edges()), dtype=np.int64).reshape(-1, 2)
    return Draft(range(size), ends[:, 0].tolist(), ends[:, 1].tolist(), False, variant="sparse6")


def _dense(size: int, code: str) -> Draft:
    """The bits list the upper triangle by columns. networkx would visit every pair in Python."""
    sixes = np.frombuffer(code.encode(), dtype=np.uint8) - 63
    used = sixes.nonzero()[0]
    limits.require_graph(size, int(np.bitwise_count(sixes).sum()))
    rows, bits = np.unpackbits(sixes[used, None], axis=1)[:, 2:].nonzero()
    places = 6 * used[rows] + bits
    places = places[places < size * (size - 1) // 2]
    starts = np.arange(size) * (np.arange(size) - 1) // 2
    heads = np.searchsorted(starts, places, side="right") - 1
    return Draft(range(size), (places - starts[heads]).tolist(), heads.tolist(), False, variant="graph6")
