"""Generated graphs, built from the keys of a `network` block."""

import networkx as nx

from epicore.inputs.blocks import parse_strictly
from epicore.networks.catalogue import TYPES


def block(files=None, **keys):
    network = parse_strictly(TYPES[keys["type"]], keys, files)
    network.check(needs_edges=True)
    return network


def drawn(network, count):
    return [network.draw(1, number) for number in range(count)]


def as_networkx(graph):
    peer = nx.empty_graph(graph.size)
    peer.add_edges_from(zip(*(ends.tolist() for ends in graph.edges()[:2]), strict=True))
    return peer
