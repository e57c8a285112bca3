"""Telling the formats apart."""

from cpfire.readers import benchmark, edgelist
from cpfire.readers.base import Draft, Options
from cpfire.readers.table import parse_table


def parse(text: str, name: str, options: Options) -> tuple[str, Draft]:
    if benchmark.looks_like(text):
        return "benchmark", benchmark.read(text, options)
    return "edgelist", edgelist.read(parse_table(text, options.separator), options)
