"""Batches, reading files, and the protocol on large graphs."""

import json
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import networkx as nx

from benchmarks.harness import apart, peak_megabytes, process, report, target, timed
from cpfire import Problem
from cpfire.readers import read
from cpfire.readers.base import Options

Edges = list[tuple[int, int]]


def batches(data: Path) -> Iterator[bool]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        hard = sorted((data / "graphs").glob("100_ep0.1*"))
        one, two = (
            process(
                "batch", *hard, "--budgets", "3-6", "--workers", 1, "--jobs", jobs, "--output", folder / f"{jobs}.csv"
            )
            for jobs in (1, 2)
        )
        figures = f"{4 * len(hard)} cases take {one.seconds:.1f} s on one job, {two.seconds:.1f} s on two"
        yield target(f"{figures} (1.6× wanted)", one.seconds >= 1.6 * two.seconds)
        few, many = (
            process("batch", data / "graphs", "--budgets", b, "--time-limit", 0.02, "--output", folder / f"b{b}.csv")
            for b in ("1", "1-10")
        )
        figures = f"the parent peaks at {few.megabytes} MB for 280 cases, {many.megabytes} MB for 2,800"
        yield target(figures, many.megabytes <= 1.1 * few.megabytes)


def _lines(pattern: str, edges: Edges, shift: int = 0) -> str:
    return "".join(pattern.format(u + shift, v + shift) + "\n" for u, v in edges)


def _nodes(pattern: str, size: int) -> str:
    return "".join(map(pattern.format, range(size)))


def _newick(size: int) -> str:
    level = [f"t{v}:0.1" for v in range(size // 2)]
    while len(level) > 1:
        level = [f"({','.join(level[i : i + 2])}):0.1" for i in range(0, len(level), 2)]
    return level[0] + ";"


def _sparse6(size: int, edges: Edges) -> str:
    return str(nx.to_sparse6_bytes(nx.Graph(edges)).decode())


_WRITERS: dict[str, Callable[[int, Edges], str]] = {
    "edge list": lambda n, e: _lines("{} {}", e),
    "CSV, quoted": lambda n, e: "source,target,weight\n" + _lines('"v {}","v {}",0.5', e),
    "benchmark": lambda n, e: f"0\n{n}\n{len(e)}\nt\n1\n0\n" + _lines("{} {}", e),
    "DIMACS": lambda n, e: f"p edge {n} {len(e)}\n" + _lines("e {} {}", e, 1),
    "Matrix Market": lambda n, e: (
        f"%%MatrixMarket matrix coordinate pattern symmetric\n{n} {n} {len(e)}\n" + _lines("{} {}", e, 1)
    ),
    "Pajek": lambda n, e: f"*Vertices {n}\n*Edges\n" + _lines("{} {}", e, 1),
    "GraphML": lambda n, e: (
        "<graphml><graph>"
        + _nodes('<node id="{}"/>', n)
        + _lines('<edge source="{}" target="{}"/>', e)
        + "</graph></graphml>"
    ),
    "GML": lambda n, e: "graph [" + _nodes("node [ id {} ]\n", n) + _lines("edge [ source {} target {} ]", e) + "]",
    "JSON": lambda n, e: json.dumps(
        {"nodes": [{"id": v} for v in range(n)], "links": [{"source": u, "target": v} for u, v in e]}
    ),
    "sparse6": _sparse6,
    "Newick": lambda n, e: _newick(len(e)),
}


def _write(name: str, count: int, path: Path) -> None:
    size = count // 4
    path.write_text(_WRITERS[name](size, [(v, (v + step) % size) for v in range(size) for step in (1, 7, 501, 9001)]))


def _read(path: Path) -> tuple[float, int]:
    before = peak_megabytes()
    return timed(read, str(path), Options())[1], peak_megabytes() - before


def reading(data: Path) -> Iterator[bool]:
    rows, linear = [], True
    with tempfile.TemporaryDirectory() as folder:
        for name in _WRITERS:
            runs = []
            for count in (10**5, 10**6):
                apart(_write, name, count, Path(folder, "graph"))
                runs.append(sorted(apart(_read, Path(folder, "graph")) for _ in range(3))[1])
            rows.append((name, *runs[0], *runs[1]))
            linear &= all(big <= 20 * small for small, big in zip(*runs, strict=True))
    report(("format", "10⁵ edges, s", "MB", "10⁶ edges, s", "MB"), rows)
    yield target("ten times the edges take under twenty times the time and memory", linear)


def protocol(data: Path) -> Iterator[bool]:
    rows = []
    problems = {path: Problem(path) for path in sorted((data / "graphs").glob("1000_*"))}
    # A fire with few neighbours is walled in at once, which measures nothing.
    for path in [path for path, p in problems.items() if len(p.graph.around(p.fires)) > 12][::2]:
        run = process("compare", path, "--budget", 10, "--time-limit", 20, "--json")
        found = run.json["heuristics"][0]
        rows.append((path.name, found["burned"], found["approximate"], run.json["optimum"]["burned"], run.seconds))
    report(("budget 10, 20 s", "protocol burns", "approximate", "best found", "whole run, s"), rows)
    yield target("compare keeps to its time limit plus 10%", all(row[-1] <= 22 for row in rows))
