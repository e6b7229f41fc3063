import networkx as nx
import numpy as np
import pytest
from support.generated import as_networkx, block
from support.statistics import assert_mean
from support.studies import launch, walkers_study

from epicore.inputs.errors import InputError
from epicore.inputs.files import Files
from epicore.inputs.identity import digest
from epicore.networks.mixing import COMES_F

# 25% of 12 contacts times 0.4 equals 75% of 8 times 0.2, so the table is reciprocal.
TABLE = "band,share,contacts,young,old\nyoung,25%,12,0.6,0.4\nold,75%,8,0.2,0.8\n"


def aged(**keys):
    return block(**{"type": "age_structured", "nodes": 20_000} | keys)


def with_table(folder, text, **keys):
    (folder / "m.csv").write_text(text)
    return aged(files=Files(folder), mixing="m.csv", **keys)


@pytest.mark.parametrize("balance", ["pair_freely", "add_nodes"])
@pytest.mark.parametrize("closure", [0, 1])
def test_each_band_keeps_its_mean_degree(balance, closure):
    network = aged(balance=balance, closure=closure)
    graph, before = network.draw(1, 0), network.roster()
    assert graph.roster.groups == before.groups == ("0-19", "20-29", "30-49", "50-69", "70+")
    assert np.array_equal(graph.roster.group[:20_000], before.group)
    assert np.bincount(before.group) / 20_000 == pytest.approx(COMES_F.shares, abs=1 / 20_000)
    assert (graph.size > 20_000) == (balance == "add_nodes")
    assert graph.edge_count == pytest.approx(network.edges_expected(), rel=0.03)
    for band, mean in enumerate([12.37, 11.27, 11.41, 10.27, 7.56]):
        assert_mean(graph.degrees[graph.roster.group == band], mean)


@pytest.mark.parametrize("balance", ["pair_freely", "add_nodes"])
def test_a_reciprocal_table_is_matched(tmp_path, balance):
    network = with_table(tmp_path, TABLE, balance=balance, closure=0.5)
    tables = network.tables(network.draw(1, 0))
    assert tables["mixing.share"] == pytest.approx([0.6, 0.4, 0.2, 0.8], abs=0.015)
    assert tables["mixing.contacts"] == pytest.approx([7.2, 4.8, 1.6, 6.4], rel=0.05)


def test_added_nodes_give_the_first_nodes_their_rows():
    def error(balance):
        graph = aged(balance=balance).draw(1, 0)
        band, end = graph.roster.group, graph.offsets[20_000]
        arcs = np.bincount((band.repeat(graph.degrees) * 5 + band[graph.neighbours])[:end]).reshape(5, 5)
        return abs(arcs / arcs.sum(1, keepdims=True) - COMES_F.rows).max()

    assert error("add_nodes") < 0.015 < 0.1 < error("pair_freely")


def test_closure_raises_clustering():
    graphs = [as_networkx(aged(nodes=1000, closure=closure).draw(1, 0)) for closure in (0, 0.3, 1)]
    assert (np.diff([nx.average_clustering(graph) for graph in graphs]) > 0.05).all()


def test_a_table_counts_by_its_values(tmp_path):
    matrix = "Band;Share;old;young\nyoung;100;4,8;7,2\nold;300;6,4;1,6\n"
    identities = [digest(with_table(tmp_path, text)) for text in (TABLE, matrix, TABLE.replace("12", "11"))]
    assert identities[0] == identities[1] != identities[2]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.8", "0.5", "m.csv:3.*adds up to 0.7"),
        ("contacts", "mean", "needs a column 'contacts'"),
        (",old", ",olds", "needs a column named 'old'"),
        ("75%", "0", "'old' has nobody"),
        (",8,", ",many,", "m.csv:3.*'contacts' must be a finite number"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        with_table(tmp_path, TABLE.replace(old, new))


@pytest.mark.parametrize("resample", [False, True])
@pytest.mark.usefixtures("no_figures")
def test_notes_and_mixing_reach_the_user(tmp_path, resample):
    network = {"type": "age_structured", "nodes": 100, "balance": "add_nodes", "resample": resample}
    study = walkers_study(params={"network": network, "walkers": 5}, sweep={}, replicas=2)
    tables = launch(study, tmp_path / "out").tables
    assert "nodes were added" in tables["network_notes"]["note"][0]
    assert tables["mixing"].groupby("group")["share"].sum().tolist() == pytest.approx([1] * 5)
    assert "nodes were added" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_mixing_table_with_a_row_missing_says_so(tmp_path):
    (tmp_path / "m.csv").write_text("band,share,young,adult,old\nyoung,20%,5,4,1\nadult,60%,2,6,2\n")
    aged(files=(files := Files(tmp_path)), mixing="m.csv")
    assert files.notes == [
        "m.csv: ignored the columns that are no row's band: 'old'",
        "m.csv: the shares add up to 80%, and were scaled to 100%",
    ]


@pytest.mark.parametrize(
    "keys", [{"type": "age_structured"}, {"type": "configuration", "mean_degree": 12.37}]
)
def test_a_graph_too_small_for_its_mean_degree_says_by_how_much(keys):
    capped = np.minimum(np.random.default_rng(1).geometric(1 / 12.37, 10**6), 19)
    block(files := Files(), nodes=200, **keys)
    block(files, nodes=20, **keys)
    assert [note.split()[-1] for note in files.notes] == [f"{1 - capped.mean() / 12.37:.0%}"]
