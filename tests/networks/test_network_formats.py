import gzip
import io

import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.data import shared_file
from support.network_files import pairs, reader

from epicore.inputs.errors import InputError
from epicore.networks.readers import Options, read_graph

CLUB = nx.Graph(nx.relabel_nodes(nx.karate_club_graph(), lambda node: str(node + 1)).edges(data=True))
CLUB.add_node("35")
ORDER = sorted(CLUB, key=int)
TABLE = nx.to_pandas_adjacency(CLUB, ORDER)
MARKET = "%%MatrixMarket matrix coordinate real general\n"


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


def market(matrix, symmetry):
    scipy.io.mmwrite(file := io.BytesIO(), matrix, symmetry=symmetry)
    return file.getvalue().decode()


WRITTEN = {
    "gml": "\n".join(nx.generate_gml(CLUB)),
    "graphml": "\n".join(nx.generate_graphml(CLUB)),
    "arcs": "\n".join(nx.generate_graphml(CLUB.to_directed())),
    "pajek": "\n".join(nx.generate_pajek(CLUB)),
    "matrix": TABLE.to_csv(),
    "shuffled matrix": TABLE[ORDER[::-1]].to_csv(sep=";", decimal=","),
    "labels above": TABLE.to_csv(index=False),
    "labels beside": TABLE.to_csv(header=False, sep="\t"),
    "no corner": TABLE.to_csv(sep=" "),
    "blanks": TABLE.replace(0, np.nan).to_csv(),
    "NA on the diagonal": TABLE.mask(np.eye(len(TABLE), dtype=bool)).to_csv(na_rep="NA"),
    "both ways": "\n".join([*nx.generate_edgelist(CLUB.to_directed(), data=["weight"]), "35 35 1"]),
    **{f"array {kind}": market(TABLE.to_numpy(), kind) for kind in ("general", "symmetric")},
    **{kind: market(nx.to_scipy_sparse_array(CLUB, ORDER), kind) for kind in ("general", "symmetric")},
}


@pytest.mark.parametrize("kind", WRITTEN)
def test_every_format_gives_one_graph(read, kind):
    expected = {tuple(sorted(ends, key=int)): weight for *ends, weight in CLUB.edges(data="weight")}
    graph, _ = read(WRITTEN[kind], weighted=True)
    assert (graph.roster.labels.tolist(), pairs(graph)) == (ORDER, expected)
    saved = gzip.compress(WRITTEN[kind].replace("\n", "\r\n").encode("utf-16"))
    assert read(saved)[0].content_hash() == read(WRITTEN["both ways"])[0].content_hash()


@pytest.mark.parametrize(
    "content",
    [
        'graph [ node [ id 007 ] node [ id 7 ] node [ id "NA" ] edge [ source 007 target "NA" ] ]',
        '<graphml><graph><node id="007"/><node id="7"/><node id="NA"/><edge source="NA" target="007"/>'
        "</graph></graphml>",
        '*Vertices 3\n1 "007"\n2 7\n3 "NA"\n*Edgeslist\n1 3\n',
        '*Vertices 3\n1 "007"\n2 7\n3 "NA"\n*Matrix\n0 0 1\n0 0 0\n0 0 0\n',
        ",007,7,NA\n007,0,0,1\n7,0,0,0\nNA,0,0,0\n",
    ],
)
def test_labels_stay_as_written(read, content):
    graph, _ = read(content)
    assert (graph.roster.labels.tolist(), pairs(graph)) == (["007", "7", "NA"], {("007", "NA")})


def test_an_asymmetric_matrix_adds_its_directions(read):
    assert pairs(read("0 1 0\n2 0 5\n0 0 0\n", format="matrix", weighted=True)[0]) == {
        ("0", "1"): 3,
        ("1", "2"): 5,
    }


@pytest.mark.parametrize("header", ["", "t i j Ci Cj\n"])
def test_contacts_are_counted(read, header):
    graph, _ = read(header + "20 1 2 A B\n40 2 1 B A\n40 2 3 B A\n60 3 1 A A\n80 1 2 A B\n", weighted=True)
    assert pairs(graph) == {("1", "2"): 3, ("1", "3"): 1, ("2", "3"): 1}
    assert graph.roster.attributes["class"].tolist() == ["A", "B", "A"]


def test_a_blank_corner_does_not_turn_weights_into_labels(read):
    assert pairs(read(",1.5,0\n1.5,,2\n0,2,\n", weighted=True)[0]) == {("0", "1"): 1.5, ("1", "2"): 2}


def test_a_contact_listed_both_ways_counts_once(read):
    assert pairs(read("t,i,j\n1,a,b\n1,b,a\n", weighted=True)[0]) == {("a", "b"): 1}
    assert pairs(read("t,i,j\n1,a,b\n2,b,a\n", weighted=True)[0]) == {("a", "b"): 2}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<!DOCTYPE g [<!ENTITY a "b">]>\n<graphml>&a;</graphml>', "g.csv:1: XML entities"),
        ("<graphml>\n<graph>", "g.csv:2: not valid XML"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", "g.csv:3: this edge joins '2'"),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "g.csv:3: .* twice"),
        ("graph [\nnode [ id 1 ]", "cut short"),
        ("*Vertices 2\n*Edges\n1 3\n", "g.csv:3: this edge joins '3'"),
        (MARKET.replace("general", "symmetric") + "2 3 1\n1 2 1\n", "must be square"),
        (MARKET + "2 2 2\n1 2 1\n", "promises 2 entries"),
        (MARKET + "2 2 1\n0 1 1\n", "g.csv:3: .* from 1 to 2"),
        (",a,b\na,0,-1\nb,1,0\n", "g.csv:2: a weight must"),
        (",a,b,c\na,0,2,1\nb,2,0,0\nc,1,0,0\nTotal,3,2,1\n", "make it square"),
        ("1 2 3\n2 3 4\n3 4 5\n", "format: matrix"),
    ],
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=60)
@given(
    st.sampled_from(list(WRITTEN)),
    st.integers(0, 400),
    st.integers(0, 9),
    st.text('01 ,\n"[]<*a', max_size=3),
)
def test_a_damaged_file_gives_a_graph_or_an_input_error(read, kind, start, length, inserted):
    try:
        assert read(WRITTEN[kind][:start] + inserted + WRITTEN[kind][start + length :], weighted=True)[0].size
    except InputError as error:
        assert error.place.startswith("g.csv")


@pytest.mark.parametrize(
    ("name", "nodes", "edges"),
    [
        ("out.moreno_highschool_highschool", 70, 274),
        ("out.moreno_innovation_innovation", 241, 923),
        ("out.moreno_oz_oz", 217, 1839),
        ("out.moreno_health", 2539, 10455),
        ("CA-GrQc.txt", 5242, 14484),
        ("soc-dolphins.mtx", 62, 159),
        ("karate.gml", 34, 78),
        ("Network_388.graphml", 24, 100),
        ("Hi-tech.net", 36, 91),
        ("Contacts_Hospital.csv", 75, 1139),
    ],
)
def test_published_networks(name, nodes, edges):
    graph, _ = read_graph(shared_file(name), Options())
    assert (graph.size, graph.edge_count) == (nodes, edges)
