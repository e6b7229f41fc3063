"""Reading a network from text, and looking at its edges."""

from epicore.inputs.blocks import parse
from epicore.inputs.files import Files
from epicore.networks.from_file import FileNetwork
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


def network_in(tmp_path):
    """Makes the `network` block of a file with some content, and gives it with what the user is told."""

    def network(content, name="g.csv", table=None, **keys):
        for path, written in ((name, content), ("nodes", table)):
            if written is not None:
                (tmp_path / path).write_bytes(written if isinstance(written, bytes) else written.encode())
        keys = ({} if table is None else {"node_table": "nodes"}) | keys
        return parse(FileNetwork, {"file": name, **keys}, files := Files(tmp_path)).graph, files

    return network
