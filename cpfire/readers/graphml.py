"""GraphML, streamed through expat.

networkx's reader needs the namespace, skips nested and later graphs, and ignores the defaults of keys.
"""

from xml.parsers import expat

from cpfire.errors import InputError
from cpfire.labels import integers_if_all
from cpfire.readers.base import Draft, Options, excerpt
from cpfire.readers.links import Links, Nodes


class _Reader:
    def __init__(self) -> None:
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.characters
        self.parser.EntityDeclHandler = self.entity
        self.nodes, self.links = Nodes(), Links()
        self.names: dict[str, str] = {}
        self.defaults: dict[str, str] = {}
        self.graphs = 0
        self._open: list[str] = []
        self._open_nodes: list[int] = []
        self._directed: list[bool] = []
        self._key: str | None = None
        self._text: list[str] = []

    def refuse(self, cause: str) -> InputError:
        return InputError(f"line {self.parser.CurrentLineNumber}: {cause}")

    def entity(self, *_: object) -> None:
        raise self.refuse("XML entity declarations are not read")

    def characters(self, text: str) -> None:
        self._text.append(text)

    def _needed(self, tag: str, attributes: dict[str, str], name: str) -> str:
        if name not in attributes:
            raise self.refuse(f"<{tag}> has no {name}")
        return attributes[name]

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag, parent = name.rpartition(":")[2], self._open[-1] if self._open else None
        self._open.append(tag)
        self._text.clear()
        if parent is None and tag != "graphml":
            raise self.refuse(f"this XML is {excerpt(tag)}, not GraphML; export it as GraphML")
        if tag == "graph":
            self._start_graph(parent, attributes)
        elif parent == "graph" and tag == "node":
            place = f"line {self.parser.CurrentLineNumber}"
            self._open_nodes.append(self.nodes.declare(self._needed(tag, attributes, "id"), place))
        elif parent == "graph" and tag == "edge":
            ends = self._needed(tag, attributes, "source"), self._needed(tag, attributes, "target")
            own = attributes.get("directed")
            self.links.add(*ends, self._directed[-1] if own is None else own.lower() in ("true", "1"))
        elif tag == "hyperedge":
            raise self.refuse("hyperedges are not read")
        elif tag == "key":
            self._key = None
            if attributes.get("for", "all") in ("node", "all"):
                key = self._needed(tag, attributes, "id")
                self._key = self.names[key] = attributes.get("attr.name", key)
        elif tag == "data" and parent == "node":
            key = self._needed(tag, attributes, "key")
            self._key = self.names.get(key, key)

    def _start_graph(self, parent: str | None, attributes: dict[str, str]) -> None:
        self.graphs += parent == "graphml"
        if self.graphs > 1:
            raise self.refuse("a second graph begins; keep one graph in a file")
        default = attributes.get("edgedefault", "directed" if any(self._directed) else "undirected").lower()
        if default not in ("directed", "undirected"):
            raise self.refuse(f"edgedefault is {excerpt(default)}, not directed or undirected")
        self._directed.append(default == "directed")

    def end(self, _: str) -> None:
        tag = self._open.pop()
        parent = self._open[-1] if self._open else None
        if tag == "graph":
            self._directed.pop()
        elif tag == "node" and parent == "graph":
            self._open_nodes.pop()
        elif self._key is not None and (text := "".join(self._text).strip()):
            if tag == "default" and parent == "key":
                self.defaults[self._key] = text
            elif tag == "data" and parent == "node" and self._open_nodes:
                self.nodes.set(self._open_nodes[-1], self._key, text)


def read(text: str, options: Options) -> Draft:
    reader, body = _Reader(), text.lstrip()
    try:
        reader.parser.Parse(body.encode(errors="replace"), True)
    except expat.ExpatError as error:
        line = error.lineno + text.count("\n", 0, len(text) - len(body))
        raise InputError(f"line {line}: not valid XML ({expat.ErrorString(error.code)})") from None
    nodes = reader.nodes
    reader.links.resolve(nodes.index)
    draft = reader.links.draft(integers_if_all(list(nodes.index)), False if reader.links.edges else None)
    draft.attributes, draft.defaults = nodes.attributes, reader.defaults
    return draft
