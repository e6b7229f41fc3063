"""Reading a network from text, and looking at its edges."""

from epicore.networks.readers import Options, read_graph


def reader(tmp_path):
    def read(content, **options):
        (tmp_path / "g.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_graph(tmp_path / "g.csv", Options(**options))

    return read


def pairs(graph):
    first, second, weights = graph.edges()
    ends = list(zip(graph.roster.names(first).tolist(), graph.roster.names(second).tolist(), strict=True))
    return set(ends) if weights is None else dict(zip(ends, weights.tolist(), strict=True))
