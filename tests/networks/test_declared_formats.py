"""GEXF, DL, Pajek, Matrix Market, GML and GraphML: their layouts, and what their ties mean."""

import io
import itertools

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.network_files import pairs, reader

from epicore.inputs.errors import InputError
from epicore.inputs.files import Files
from epicore.networks.readers import Options, read_graph
from epicore.networks.readers.from_networkx import as_file

MARKET = "%%MatrixMarket matrix coordinate real general\n"
PATH = {("a", "b"): 2, ("b", "c"): 3}


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


def noted(notes, words):
    return sum(words in note for note in notes) == 1


def gexf(edges, nodes='<node id="a"/><node id="b"/><node id="c"/>', graph="", head="", space="gexf.net/1.3"):
    return (
        f'<?xml version="1.0"?>\n<gexf xmlns="http://{space}"><graph {graph}>{head}\n'
        f"<nodes>{nodes}</nodes>\n<edges>{edges}</edges></graph></gexf>"
    )


def dl_edges(graph):
    rows = [f"{one} {other} {weight}" for one, other, weight in graph.edges(data="weight")]
    return "\n".join([f"dl n={len(graph)} format=edgelist1", "data:", *rows])


def market(graph):
    rows = [f"{one} {other} {weight}" for one, other, weight in graph.edges(data="weight")]
    return MARKET + "\n".join([f"{len(graph)} {len(graph)} {len(rows)}", *rows])


def saved(graph):
    file = as_file(graph)["file"]  # It is deleted with its last reference.
    return file.path.read_text()


WRITERS = {
    "gexf": lambda graph: "\n".join(nx.generate_gexf(graph)),
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "pajek": lambda graph: "\n".join(nx.generate_pajek(graph)),
    "dl": dl_edges,
    "matrixmarket": market,
    "networkx": saved,
}
each_format = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)


def arcs(*ties):
    graph = nx.DiGraph()
    graph.add_nodes_from("1234")
    graph.add_weighted_edges_from(ties)
    return graph


@each_format
@pytest.mark.parametrize("weighted", [False, True])
def test_a_tie_of_zero_is_no_edge(read, write, weighted):
    graph, notes = read(write(arcs(("1", "2", 2.0), ("2", "3", 0.0), ("4", "3", -0.0))), weighted=weighted)
    assert (graph.size, set(pairs(graph))) == (4, {("1", "2")})
    assert noted(notes, "2 pairs with a weight of 0") == (write is not market)


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind != "matrixmarket"])
def test_a_list_of_ties_that_are_all_zero_is_refused(read, kind):
    with pytest.raises(InputError, match="every tie has the value 0"):
        read(WRITERS[kind](arcs(("1", "2", 0.0))))


@pytest.mark.parametrize(
    ("content", "corrected"),
    [
        (WRITERS["gml"](arcs(("1", "2", 2.0), ("2", "3", 0.0))), True),
        (WRITERS["gml"](arcs(("1", "2", 2.0), ("2", "3", -1.0))), False),
        (market(arcs(("1", "2", 2.0), ("2", "3", 0.0))), False),
        ("*Vertices 3\n*Matrix\n0 1 NA\n1 0 0\n0 0 0", True),
        ("*Vertices 3\n*Matrix\n0 1 0e0\n1 0 0\n0 0 0", True),
        ("*Vertices 3\n*Matrix\n- 1 0.00\n1 . 0\n0 0 0", False),
    ],
)
def test_only_a_file_that_gave_another_graph_is_a_correction(tmp_path, content, corrected):
    (tmp_path / "g").write_text(content)
    read_graph(tmp_path / "g", Options(), files := Files())
    assert ["no longer an edge" in clause for clause in files.corrections] == [True] * corrected


@pytest.mark.parametrize(
    "content",
    [
        "*Vertices 5 2\n1 L1\n2 L2\n3 R1\n4 R2\n5 R3\n*Matrix\n1 1 0\n0 1 1\n",
        "dl nr=2 nc=3 format=nodelist2 data:\n1 1 2\n2 2 3",
        MARKET + "2 3 4\n1 1 1\n1 2 1\n2 2 1\n2 3 1",
    ],
)
def test_two_modes_give_the_graph_of_their_incidence_table(read, content):
    assert read(content)[0].content_hash() == read("1 1 0\n0 1 1", format="incidence")[0].content_hash()


@each_format
def test_a_negative_tie_is_an_edge_with_a_note_but_no_weight(read, write):
    content = write(arcs(("1", "2", -1.0), ("2", "3", 1.0), ("4", "4", -2.0)))
    graph, notes = read(content)
    assert pairs(graph) == {("1", "2"), ("2", "3")}
    assert noted(notes, "1 tie with a negative value")
    with pytest.raises(InputError, match=r"g.csv:\d+: a weight must .* not '-1'; without `weighted`"):
        read(content, weighted=True)


@each_format
def test_one_way_arcs_become_edges_with_a_note(read, write):
    graph, notes = read(write(arcs(("1", "2", 1.0), ("2", "1", 1.0), ("3", "2", 1.0))))
    assert graph.edge_count == 2
    assert noted(notes, "direction of 1 one-way arc")


@pytest.mark.parametrize("kind", ["gexf", "graphml", "gml", "pajek", "networkx"])
def test_a_plain_undirected_graph_needs_no_note(read, kind):
    assert read(WRITERS[kind](nx.path_graph("abc")))[1] == []


def related(name):
    return nx.Graph([("a", "b", {name: "likes"}), ("b", "c", {name: "hates"})])


@pytest.mark.parametrize(
    "content",
    [
        '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Arcs :1 "likes"\n1 2 1\n*Arcs :2 "hates"\n2 3 1\n',
        '*Vertices 3\n*Arcs :1 "likes"\n*Arcs :2 "hates"\n*Arcs\n1: 1 2 1\n2: 2 3 1\n',
        "*Vertices 3\n*Edgeslist:1 likes\n1 2\n*Matrix :2 hates\n0 0 0\n0 0 1\n0 0 0\n",
        "dl n=3 nm=2 format=el1\nmatrix labels: likes hates\ndata:\n1 2\n!\n2 3",
        "dl n=3 nm=2 format=lowerhalf diagonal absent\nlevel labels:\nlikes\nhates\ndata:\n1 0 0\n0 0 1",
        gexf('<edge source="a" target="b" kind="likes"/><edge source="b" target="c" kind="hates"/>'),
        WRITERS["gexf"](related("relation")),
        WRITERS["gml"](related("label")),
        WRITERS["graphml"](related("edge_type")),
        WRITERS["networkx"](related("layer")),
        WRITERS["networkx"](nx.MultiGraph([("a", "b", "likes", {}), ("b", "c", "hates", {})])),
    ],
)
def test_relations_are_merged_with_a_note_that_names_them(read, content):
    graph, notes = read(content)
    assert (graph.size, graph.edge_count) == (3, 2)
    assert noted(notes, "merged 2 relations into one graph: 'likes' (1 tie), 'hates' (1 tie)")


@pytest.mark.parametrize(
    ("content", "size", "edges", "note"),
    [
        ("*Vertices 3\n*Arcs\n1: 1 2 1\n2: 2 3 1\n", 3, "12 23", "2 relations"),
        ("*Vertices 2\n*Matrix\n0 1\n1 0\n*Matrix\n0 2\n2 0\n", 2, "12", "2 relations"),
        ("*Vertices 5 2\n1 a\n2 b\n3 x\n4 y\n5 z\n*Matrix\n1 1 0\n0 1 1\n", 5, "ax ay by bz", "two kinds"),
        ("*Vertices 3 1\n*Matrix\n0 1 0\n1 0 0\n0 0 0\n", 3, "12", "two kinds"),
        ("*Partition p\n*Vertices 3\n1\n1\n2\n*Network n\n*Vertices 3\n*Edges\n1 2\n", 3, "12", "*Partition"),
        (
            "*Vertices 2\n*Edges\n1 2\n*Vector v\n*Vertices 2\n1\n2\n*Network m\n*Vertices 9",
            2,
            "12",
            "1 more",
        ),
        ("*Vertices 3\n*Matrix\n0 1\n0.0e+00\nNA +0 0\n0 1E38 0\n", 3, "12", "2 missing values"),
        ("*Vertices 3\n*Edges\n1 2 [1-5,7-*]\n2 3 0 [2]\n", 3, "12", "ignored the times"),
        ("*Vertices 3\n*Edges\n1 2 % 0\n2 3 0,0 c Blue\n", 3, "12", "weight of 0"),
        (
            "%%MatrixMarket matrix coordinate real symmetric\n3 3 3\n1 1 2\n2 1 -1\n3 2 -1\n",
            3,
            "12 23",
            "negative",
        ),
    ],
)
def test_layouts_of_pajek_and_matrix_market(read, content, size, edges, note):
    graph, notes = read(content)
    assert (graph.size, pairs(graph)) == (size, set(map(tuple, edges.split())))
    assert noted(notes, note)


@pytest.mark.parametrize("kind", [np.array, scipy.sparse.coo_array])
def test_a_rectangular_matrix_joins_two_kinds_of_node(read, kind):
    scipy.io.mmwrite(file := io.BytesIO(), kind([[1.0, 2, 0], [0, 0, 3]]))
    graph, notes = read(file.getvalue(), weighted=True)
    assert pairs(graph) == {("L1", "R1"): 1, ("L1", "R2"): 2, ("L2", "R3"): 3}
    assert noted(notes, "2 rows and 3 columns")


@pytest.mark.parametrize("version", ["1.1draft", "1.2draft", "1.3"])
def test_gexf_gives_the_graph_that_networkx_reads(read, version):
    club = nx.karate_club_graph()
    nx.set_node_attributes(club, {node: {"age": node / 2, "ill": node < 3} for node in club})
    content = "\n".join(nx.generate_gexf(club, version=version))
    peer = WRITERS["networkx"](nx.read_gexf(io.BytesIO(content.encode()), relabel=False, version=version))
    graph, expected = read(content, weighted=True)[0], read(peer, weighted=True)[0]
    assert (pairs(graph), graph.edge_count) == (pairs(expected), 78)
    assert graph.content_hash() == read(WRITERS["graphml"](club), weighted=True)[0].content_hash()


def test_gexf_nodes_go_by_their_labels_and_take_defaults(read):
    head = (
        '<attributes class="node"><attribute id="0" title="age"><default>30</default></attribute></attributes>'
        '<attributes class="edge"><attribute id="0" title="Weight"/></attributes>'
    )
    value = '<attvalues><attvalue for="0" value="7"/></attvalues>'
    nodes = f'<node id="0" label="Zoë">{value}<viz:size value="3"/></node><node id="1" label="Al &amp; co"/>'
    graph, _ = read(gexf(f'<edge source="0" target="1">{value}</edge>', nodes, head=head), weighted=True)
    assert pairs(graph) == {("Al & co", "Zoë"): 7}
    assert {name: values.tolist() for name, values in graph.roster.attributes.items()} == {"age": [30, 7]}


def test_a_dynamic_gexf_is_summed_over_time_with_notes(read):
    head = '<attributes class="node" mode="dynamic"><attribute id="s" title="state"/></attributes>'
    states = '<attvalue for="s" value="S" end="2"/><attvalue for="s" value="I" start="2"/>'
    nodes = f'<node id="a"><attvalues>{states}</attvalues></node><node id="b"/><node id="c" pid="b"/>'
    weights = (
        '<attvalue for="weight" value="1" timestamp="1"/><attvalue for="weight" value="2" timestamp="2"/>'
    )
    edges = (
        '<edge source="a" target="b" weight="2" type="undirected"><spells><spell start="1"/></spells></edge>'
        f'<edge source="b" target="c"><attvalues>{weights}</attvalues></edge>'
    )
    content = gexf(edges, nodes, 'mode="dynamic" defaultedgetype="directed"', head, "www.gexf.net/1.3")
    graph, notes = read(content, weighted=True)
    assert (pairs(graph), graph.roster.attributes) == (PATH, {})
    assert all(noted(notes, words) for words in ("the times", "'state'", "hierarchy", "1 one-way", "adding"))


FULL = "0 2 0 0\n2 0 3 0\n0 3 0 0\n0 0 0 0\n"
DL = {
    "full": f"dl n=4\nlabels:\na,b,c,d\ndata:\n{FULL}",
    "exported": "DL\nN=4\nFORMAT = FULLMATRIX DIAGONAL PRESENT\n"
    f'ROW LABELS:\n"a"\nb\nc\nd\nCOLUMN LABELS:\na\nb\nc\nd\nDATA:\n{FULL}',
    "one line": f"dl, n 4, labels: a b 'c' d data: {FULL.replace(chr(10), ', ')}",
    "rows named": f"dl n=4 row labels: a b c d data:\n{FULL}",
    "no diagonal": "dl n=4 diagonal=absent labels: a b c d\ndata:\n2 0 0\n2 3 0\n0 3 0\n0 0 0",
    "embedded": "dl n=4 labels embedded data:\nd C b a\na 0 0 2 0\nb 0 3 0 2\nc 0 0 3 0\nd 0 0 0 0",
    "rows embedded": "dl n=4 row labels embedded data:\na 0 2 0 0\nb 2 0 3 0\nc 0 3 0 0\nd 0 0 0 NA",
    "lower": "dl n=4 format=lowerhalf labels: a b c d data:\n0\n2 0\n0 3 0\n0 0 0 0",
    "upper": "dl n=4 format=upperhalf labels: a b c d data:\n0 2 0 0\n0 3 0\n0 0\n0",
    "strictly lower": "dl n=4 format=lh diagonal absent embedded data:\na b c d\na\nb 2\nc 0 3\nd 0 0 0",
    "strictly upper": "dl n=4 labels: a b c d\nformat=upperhalf\ndiagonal absent\ndata:\n2 0 0\n3 0\n0",
    "two matrices": "dl n=4 nm=2 format=lh diagonal absent labels: a b c d data:\n2 0 1 0 0 0\n0 0 2 0 0 0",
    "edges": "dl n=4 format=edgelist1\nlabels:\na, b\nc, d\ndata:\n1 2 2\n3,2,3\n1 4 0",
    "edges by label": "dl n=4 format=edgelist1\nlabels:\na b c d\nlabels embedded:\ndata:\nA b 2\nc b 3",
    "edges embedded": "dl format=el1 labels embedded data:\na b 2\nb c 3\nd",
    "either case": "dl n=4 format=el1 labels embedded data:\na b 2\nB c 3\nd A 0",
}
NODE_LISTS = {
    "nodelist1": "dl n=4 format=nodelist1 labels: a b c d data:\n2 1 3\n4",
    "embedded": "dl n=4, format=nodelist1\nlabels embedded\ndata:\nb a c\nd",
    "nodelist1b": "dl n=4 format=nodelist1b labels: a b c d data:\n0\n2 1 3\n1 2\n0",
}


@pytest.mark.parametrize("content", [*DL.values(), *NODE_LISTS.values()], ids=[*DL, *NODE_LISTS])
def test_every_layout_of_dl_gives_one_graph(read, content):
    graph, _ = read(content, weighted=content in DL.values())
    assert graph.roster.labels.tolist() == list("abcd")
    assert pairs(graph) == (PATH if content in DL.values() else set(PATH))


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("dl nr=2 nc=3 row labels: a b col labels: x y z data:\n1 1 0\n0 1 1", "a-x a-y b-y b-z"),
        ("dl nr=2 nc=2 labels embedded data:\nx y\na 1 0\nb 1 1", "a-x b-x b-y"),
        ("dl nr=2 nc=3 data:\n1 0 0\n0 0 1", "L1-R1 L2-R3"),
        ("dl nr=2 nc=2 format=edgelist2 data:\n1 1\n1 2", "L1-R1 L1-R2"),
        (
            "dl nr=2 nc=2 format=nodelist2 row labels embedded col labels: x y data:\na 1 2\nb 2",
            "a-x a-y b-y",
        ),
        ('dl format=edgelist2 labels embedded data:\n"a,1" x\nO\'Neil x', "a,1-x O'Neil-x"),
    ],
)
def test_two_modes_of_dl(read, content, edges):
    graph, notes = read(content)
    assert pairs(graph) == {tuple(edge.split("-")) for edge in edges.split()}
    assert noted(notes, "two kinds")
    assert not noted(notes, "one-way")


def test_labels_of_dl_may_look_like_its_phrases(read):
    graph, _ = read("dl n=5 format=el1\nlabels:\nN Nan Data Label Row\ndata:\n1 3\n")
    assert (graph.size, pairs(graph)) == (5, {("Data", "N")})
    assert pairs(read("DL NY\nDL LA\nNY LA\n")[0]) == {("DL", "NY"), ("DL", "LA"), ("LA", "NY")}


def test_dl_keeps_the_nodes_that_it_counts_and_does_not_name(read):
    graph, notes = read("dl n=4 format=el1 labels embedded data:\n1 bob")
    assert (graph.roster.labels.tolist(), pairs(graph)) == (["1", "2", "3", "bob"], {("1", "bob")})
    assert noted(notes, "2 isolated nodes")


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=60, derandomize=True)
@given(
    st.integers(2, 6), st.sampled_from(["fullmatrix", "lowerhalf", "upperhalf"]), st.booleans(), st.booleans()
)
def test_each_cell_of_a_dl_matrix_joins_its_own_pair(read, size, layout, diagonal, embedded):
    matrix = np.add.outer(2 ** np.arange(size), 2 ** np.arange(size))
    held = {"fullmatrix": np.ones, "lowerhalf": lambda _: np.tri(size), "upperhalf": lambda _: np.tri(size).T}
    kept = (held[layout]((size, size)) > 0) & (diagonal | ~np.eye(size, dtype=bool))
    rows = [[number + 1] * embedded + matrix[number][kept[number]].tolist() for number in range(size)]
    data = "\n".join(" ".join(map(str, row)) for row in [range(1, size + 1)] * embedded + rows)
    header = (
        f"dl n={size} format={layout} {'diagonal absent' * (not diagonal)} {'labels embedded' * embedded}"
    )
    expected = {(str(i + 1), str(j + 1)): matrix[i, j] for i, j in itertools.combinations(range(size), 2)}
    assert pairs(read(f"{header}\ndata:\n{data}", weighted=True)[0]) == expected


LAUGHS = "".join(f'<!ENTITY a{n + 1} "{f"&a{n};" * 10}">' for n in range(9))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f'<!DOCTYPE gexf [<!ENTITY a0 "ha">{LAUGHS}]>\n<gexf>&a9;</gexf>', "g.csv:1: XML entities"),
        (
            f'<!DOCTYPE gexf [<!ATTLIST node label CDATA "{"x" * 999}">]>\n<gexf/><gexf >',
            "g.csv:1: XML entities",
        ),
        (gexf('<edge source="a" target="B"/>'), "g.csv:4: this edge joins 'B'"),
        (gexf("", '<node id="a"/><node id="a"/>'), "g.csv:3: .* twice"),
        (gexf("", '<node id="a"><attvalues><attvalue for="9"/></attvalues></node>'), "g.csv:3: .* id '9'"),
        ("dl n=2 data:\n0 1\n1", "promises 4 values .* but 3 follow"),
        ("dl n=2 data:\n0 1\n1 0\n0 1\n1 0", "promises 4 values .*nm=1.* but 8 follow"),
        ("dl n=2 data:\n0 1\nx 0", "g.csv:3: a cell of the matrix must be a number, not 'x'"),
        ("dl nr=2 nc=2 data:\n0 1\n1 0", "same nodes or two kinds; write `n=2`"),
        ("dl n=2 labels embedded data:\na b\na 0 1\nbb 1 0", "rows have 'bb' and the columns 'b'"),
        (
            "dl n=2 labels embedded data:\na a\na 0 1\na 1 0",
            "g.csv:2: two rows or two columns are called 'a'",
        ),
        ("dl n=2 labels: Ann Lee, Bob data:\n0 1\n1 0", "3 labels for 2 nodes; put quotes"),
        ("dl n=2 format=el1 data:\n1 2\n0 1", "g.csv:3: '0' is not a number from 1 to 2"),
        ("dl n=2 format=el1 data:\nann bob", "g.csv:2: .* add `labels embedded`"),
        ("dl n=2 format=el1 embedded data:\na b\nb c", "name 3 nodes, but the header says 2"),
        ("dl n=3 format=el1 embedded data:\nAnn Lee Bob", "g.csv:2: .* put quotes"),
        ("dl n=2\nformat=blockmatrix\ndata:", "g.csv:2: unknown DL format 'blockmatrix'"),
        ("dl n=2\n0 1\n1 0", "g.csv:2: .* must end with `data:`"),
        ("dl n=2 datafile=other.txt", "put the data in this file"),
        ("dl n=999999999999 format=el1 data:\n1 2", "would need about"),
        ("*Vertices 5 2\n*Matrix\n1 1\n0 1\n1 0\n", r"g.csv:2: \*Matrix must have 2 rows of 3"),
        ("*Vertices 2\n*Matrix\n0 1\nx 0\n", "g.csv:4: a cell of the matrix must be a number"),
        ("*Network a\n*Vertices 2\n*Network b\n*Vertices 2\n", "g.csv:4: a second network"),
        (MARKET + "2 3 1\n3 1 1\n", "g.csv:3: rows go from 1 to 2"),
        (MARKET + "2 2 1\n2 1 nan\n", "g.csv:3: an entry must be a finite number"),
    ],
    ids=lambda text: text[:40],
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


SAMPLES = [*DL.values(), *(write(arcs(("1", "2", 2.0), ("2", "3", 1.0))) for write in WRITERS.values())]
PIECES = [*'01 ,\n"<>/*:=!-', "labels:", "embedded ", "nm=2 ", "*Matrix\n", "<attvalue/>", "<default/>", "NA"]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300, derandomize=True)
@given(st.sampled_from(SAMPLES), st.floats(0, 1), st.integers(0, 9), st.sampled_from(PIECES), st.booleans())
def test_a_damaged_file_gives_a_graph_or_an_input_error(read, content, place, length, inserted, weighted):
    start = int(place * len(content))
    try:
        assert read(content[:start] + inserted + content[start + length :], weighted=weighted)[0].size
    except InputError as error:
        assert error.place.startswith("g.csv")
