"""Where to draw the nodes of a small graph."""

import numpy as np

from epicore.networks.graph import Graph


def layout(graph: Graph) -> np.ndarray:
    """Place the nodes by Kamada and Kawai's springs, whose lengths are distances in the graph.

    The nodes start on a circle, so a graph is always drawn the same way.
    """
    import networkx as nx

    first, second, _ = graph.edges()
    network = nx.empty_graph(graph.size)
    network.add_edges_from(zip(first.tolist(), second.tolist(), strict=True))
    hops = nx.floyd_warshall_numpy(network)
    # Separate parts lie just beyond the longest path. networkx would set them so far apart that each is a dot.
    hops = np.minimum(hops, hops[np.isfinite(hops)].max() + 1)
    places = nx.kamada_kawai_layout(network, {node: dict(enumerate(row)) for node, row in enumerate(hops)})
    return np.array([places[node] for node in network])
