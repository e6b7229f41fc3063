"""A networkx graph in place of a file. It is saved as GraphML, so it is read, known and copied as files are."""

import numbers
import sys
from collections.abc import Iterator, Mapping
from typing import Any

from epicore.inputs.errors import InputError
from epicore.inputs.files import Temporary


def as_file(given: Any) -> Any:
    """A graph, or a `network` block with a `graph`, as the block of a file. Anything else is left alone."""
    networkx = sys.modules.get("networkx")  # whoever has a graph has imported it
    block = dict(given) if isinstance(given, Mapping) else {"graph": given}
    if networkx is None or not isinstance(graph := block.pop("graph", None), networkx.Graph):
        return given
    if "file" in block:
        raise InputError("takes a `graph` or a `file`, not both")
    if not len(graph) or len(set(map(str, graph))) < len(graph):
        raise InputError("the graph must have nodes, no two of which are spelt alike, as 1 and '1' are")
    content = "\n".join(_graphml(graph)).encode(errors="replace")
    return {"file": Temporary.holding(content, "graph", ".graphml"), **block}


def _graphml(graph: Any) -> Iterator[str]:
    """networkx's own writer fails on attributes such as positions, which are left out here."""
    from xml.sax.saxutils import escape, quoteattr

    nodes = {
        node: {str(name): text for name, value in values.items() if (text := _text(value))}
        for node, values in graph.nodes(data=True)
    }
    names = sorted({name for values in nodes.values() for name in values})
    keys = {name: f"d{number}" for number, name in enumerate(names)}
    ids = {node: quoteattr(str(node)) for node in graph}
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    yield '<key id="w" for="edge" attr.name="weight" attr.type="double"/>'
    for name, key in keys.items():
        yield f'<key id="{key}" for="node" attr.name={quoteattr(name)} attr.type="string"/>'
    yield '<key id="r" for="edge" attr.name="relation" attr.type="string"/>'
    yield f'<graph edgedefault="{"directed" if graph.is_directed() else "undirected"}">'
    for node, values in nodes.items():
        data = "".join(f'<data key="{keys[name]}">{escape(text)}</data>' for name, text in values.items())
        yield f"<node id={ids[node]}>{data}</node>"
    for source, target, *key, values in graph.edges(
        data=True, **{"keys": True} if graph.is_multigraph() else {}
    ):
        weight = values.get("weight")
        data = "" if weight is None else f'<data key="w">{escape(_text(weight))}</data>'
        if relation := _relation(key, values):
            data += f'<data key="r">{escape(relation)}</data>'
        yield f"<edge source={ids[source]} target={ids[target]}>{data}</edge>"
    yield "</graph></graphml>"


def _relation(key: list[Any], values: Mapping[Any, Any]) -> str:
    """An attribute with a usual name gives an edge's relation, or else its key in a multigraph, if that is text."""
    from epicore.networks.readers.declared import RELATION

    named = [
        _text(value) for name, value in values.items() if name != "label" and RELATION.fullmatch(str(name))
    ]
    return next((text for text in named + key if isinstance(text, str) and text.isprintable()), "")


def _text(value: Any) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, str | int):
        return str(value)
    return repr(float(value)) if isinstance(value, numbers.Real) else ""
