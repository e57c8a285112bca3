"""Node-link JSON, as networkx and D3 write it. networkx's reader invents the nodes that a link misspells."""

import math
import re
from typing import Any

from cpfire.errors import InputError
from cpfire.labels import integers_if_all
from cpfire.network import Vertex
from cpfire.readers.base import Draft, Options, excerpt
from cpfire.readers.links import Links, Nodes
from cpfire.readers.text import parse_json

_START = re.compile(r'\s*(?:\{\s*"|\[\s*[\[{])')
_DEEPEST = 20


def looks_like(text: str) -> bool:
    return _START.match(text) is not None


def _identifier(value: Any, place: str, depth: int = 0) -> Vertex:
    if type(value) in (str, int) or (type(value) is float and math.isfinite(value)):
        return value
    if isinstance(value, list) and depth < _DEEPEST:
        return tuple(_identifier(part, place, depth + 1) for part in value)
    raise InputError(f"{place}: expected a text, a number or a list of them to name a node")


def _nodes(listed: list[Any]) -> Nodes:
    nodes = Nodes()
    records = [node if isinstance(node, dict) else {"id": node} for node in listed]
    key = next((key for key in ("id", "key", "name") if any(key in record for record in records)), None)
    for i, record in enumerate(records):
        place = f"node {i + 1}"
        nodes.declare(i if key is None else _identifier(record.get(key), place), place)
        for name, value in record.items():
            if name != key:
                nodes.set(i, name, value)
    return nodes


def read(text: str, options: Options) -> Draft:
    data = parse_json(text)
    if not isinstance(data, dict) or not isinstance(data.get("nodes"), list):
        raise InputError("node-link JSON is an object with a list 'nodes', and this has none")
    keys = [key for key in ("links", "edges") if isinstance(data.get(key), list)]
    if not keys or (len(keys) == 2 and data["links"] and data["edges"]):
        raise InputError("node-link JSON needs one list called 'links' or 'edges'")
    directed = data.get("directed")
    if directed not in (None, True, False):
        raise InputError(f"'directed' is {excerpt(str(directed))}, not true or false")
    nodes, links = _nodes(data["nodes"]), Links()
    for i, link in enumerate((link for key in keys for link in data[key]), 1):
        ends = (link.get("source"), link.get("target")) if isinstance(link, dict) else link
        if not isinstance(ends, list | tuple) or len(ends) < 2:
            raise InputError(f"link {i}: expected a 'source' and a 'target'")
        links.add(_identifier(ends[0], f"link {i}"), _identifier(ends[1], f"link {i}"), False)
    labels: list[Any] = list(nodes.index)
    textual = all(isinstance(label, str) for label in labels)
    by_position = textual and bool(links) and all(type(end) is int for end in links.edges)
    if by_position and integers_if_all(labels) is not labels:
        raise InputError("the links give numbers and the nodes' ids are numbers in quotes; write both alike")
    links.resolve({i: i for i in range(len(labels))} if by_position else nodes.index)
    draft = links.draft(integers_if_all(labels) if textual else labels, None if directed is None else bool(directed))
    draft.attributes = nodes.attributes
    draft.notes += ["links count the nodes from 0"] * by_position
    return draft
