import pickle

import pytest

from epicore.inputs.blocks import parse
from epicore.inputs.errors import InputError
from epicore.inputs.files import Files
from epicore.inputs.recipes import prepare_here
from epicore.networks.from_file import FileNetwork
from epicore.networks.graph import Graph

CHAIN = "".join(f"{node} {node + 1}\n" for node in range(2000))


@pytest.fixture
def network(tmp_path):
    def network(content, name="g.txt", **keys):
        (tmp_path / name).write_text(content)
        return parse(FileNetwork, {"file": name, **keys}, Files(tmp_path))

    return network


def test_identity_is_the_graph_and_not_the_file(network):
    plain = network("a b 1\nb c 2\n").identity()
    assert (
        network("to;from\nc;b\na;b\nb;a\n", "other.csv", format="edgelist", header=True).identity() == plain
    )
    assert network("a b\na c\n").identity() != plain
    assert network("a b\nb d\n").identity() != plain
    assert network("a b 1\nb c 2\n", weighted=True).identity() != plain
    assert network("a b\nb c\n", rewire="50%", seed=3).identity() == plain | {"rewire": 0.5, "seed": 3}


def test_a_file_is_read_and_reported_once(tmp_path):
    (tmp_path / "g.txt").write_text("0 0\n0 1\n")
    files = Files(tmp_path)
    one, two = (parse(FileNetwork, {"file": "g.txt", "seed": seed}, files) for seed in (1, 2))
    assert one.graph is two.graph
    assert one.recipe(1).name == two.recipe(2).name
    assert files.notes == ["g.txt: dropped 1 self-loop"]


def test_a_worker_rewires_each_replica_without_the_file(network, tmp_path):
    block = network(CHAIN, rewire=0.5, resample=True)
    inputs = prepare_here({"graph": block.recipe(1)})
    assert Graph.from_arrays(inputs["graph"]).content_hash() == block.graph.content_hash()
    (tmp_path / "g.txt").unlink()
    sent = pickle.dumps(block)
    assert len(sent) < 1000
    copy = pickle.loads(sent)
    assert copy.identity() == block.identity()
    drawn = [copy.for_replica(1, replica, inputs).content_hash() for replica in (0, 1, 0)]
    assert drawn[1] != drawn[0] == drawn[2] == block.for_replica(1, 0, inputs).content_hash()


def test_a_rewired_graph_follows_the_seed(network):
    block = network(CHAIN, rewire=0.1)
    graphs = [Graph.from_arrays(prepare_here({"g": block.recipe(seed)})["g"]) for seed in (1, 2, 1)]
    assert graphs[1].content_hash() != graphs[0].content_hash() == graphs[2].content_hash()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"file": "h.txt"}, "^file: there is no file .*did you mean 'g.txt'"),
        ({"file": 3}, "^file: must be the path"),
        ({"format": "edge_list"}, "^format: .*did you mean 'edgelist'"),
        ({"columns": [0, 1]}, "^columns: .*from 1"),
        ({"columns": "a"}, "^columns: must list"),
        ({"weighted": True}, "^g.txt:1: file: "),
    ],
)
def test_mistakes_name_their_key(network, keys, message):
    with pytest.raises(InputError, match=message):
        network("1 2\n", **keys)
