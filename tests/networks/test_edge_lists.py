import csv
import gzip
import io
import itertools

import networkx as nx
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.network_files import pairs, reader

from epicore.inputs import delimited
from epicore.inputs.errors import InputError

PATH = {("1", "2"), ("2", "3"), ("3", "10")}
WEIGHTED = {("1", "2"): 0.5, ("2", "3"): 1.5, ("3", "10"): 2}
REUSING_FOLDER = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


@pytest.mark.parametrize(
    "content",
    [
        "1 2\n2 3\n3 10",
        "  1   2\n2\t3 \n\n3 \t10\n",
        "1, 2\r\n2, 3\r\n3, 10\r\n,\r\n",
        "1,\t2\r2,\t3\r3,\t10\r",
        "1|2\n2|3\n3|10\n",
        "1;2;;\n2;3;;\n3;10;;\n",
        ",1,2\n,2,3\n,3,10\n",
        'sep=;\n"1";"2"\n"2";"3"\n"3";"10"\n',
        "# a, b; c\n% d\n1 2 # first\n2 3\n# 4 5\n3 10 #last\n",
        "Contacts in 2020\n\n1 2\n2 3\n3 10\n",
        "Contacts,\nwho,whom\n1,2\n2,3\n3,10\n",
        "Ward 3, spring\nSource,Target\n1,2\n2,3\n3,10\n",
        "t,i,j\n20,1,2\n20,2,3\n40,3,10\n",
        "# time i j\n20 1 2\n20 2 3\n40 3 10\n",
        "start,end,id1,id2\n5,6,1,2\n7,8,2,3\n9,9,3,10\n",
        "Id,Source,Target,Type\n0,1,2,Directed\n1,2,3,Directed\n2,3,10,Directed\n",
        ",0,1\n0,1,2\n1,2,3\n2,3,10\n",
        '"who" "whom"\n"1" 1 2\n"2" 2 3\n"3" 3 10\n',
        "from,to\n1,2\n\ufefffrom,to\n2,3\n3,10\n",
        "1 2 {}\n2 3 {'weight': 2, 'kind': 'a, b'}\n3 10 {}\n",
        "1,2\n2,3\n3,10\n".encode("utf-16"),
        "1,2\n2,3\n3,10\n".encode("utf-16-be"),
        "1,2\n2,3\n3,10\n".encode("utf-8-sig"),
        gzip.compress(b"10 3\n3 2\n2 1\n", mtime=0),
    ],
)
def test_dialects_give_one_graph(read, content):
    assert pairs(read(content)[0]) == PATH


@pytest.mark.parametrize(
    "content",
    [
        "1 2 0.5\n2 3 1.5\n3 10 2\n",
        "1 2 0,5\n2 3 1,5\n3 10 2\n",
        "1 2\t.5\n2 3\t1.5\n3 10\t2e0\n",
        "1;2;0,5\n2;3;1,5\n3;10;2\n",
        "weight,from,to\n0.5,1,2\n1,2,3\n0.5,3,2\n2,3,10\n",
        "% sym posweighted\n% 3 4 4\n1 2 0.5 99\n2 3 1.5 99\n3 10 2 99\n",
        "1 2 {'weight': np.float64(0.5)}\n2 3 {'a': 1, 'weight': 1.5}\n3 10 {'weight': 2}\n",
    ],
)
def test_weights_are_kept_only_on_request(read, content):
    assert pairs(read(content, weighted=True)[0]) == WEIGHTED
    graph, notes = read(content)
    assert pairs(graph) == PATH
    assert any("weighted: true" in note for note in notes)


def test_what_networkx_and_pandas_write(read):
    club = nx.karate_club_graph()
    expected = {(str(u), str(v)): weight for u, v, weight in club.edges(data="weight")}
    table = nx.to_pandas_edgelist(club)
    for separator in " ,\t;":
        written = [table.to_csv(sep=separator, index=index) for index in (True, False)]
        written += ["\n".join(nx.generate_edgelist(club, separator, data)) for data in (True, ["weight"])]
        for content in written:
            assert pairs(read(content, weighted=True)[0]) == expected


def test_labels_stay_as_written_in_natural_order(read):
    graph, _ = read('alice,10\n007,7\nNA,n10\nn2,"Lee, Ann"\nJosé,7\n'.encode("cp1252"))
    assert graph.roster.labels.tolist() == ["007", "7", "10", "José", "Lee, Ann", "NA", "alice", "n2", "n10"]
    with pytest.raises(InputError, match="unknown node '0'"):
        graph.roster.find(["0"])


def test_loops_and_repeats_are_reported(read):
    graph, notes = read("0 0\n0 1\n1 0\n0 1\n")
    assert pairs(graph) == {("0", "1")}
    assert notes == ["dropped 1 self-loop", "merged 2 repeated or reciprocal pairs"]


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("1,2.0\n2,3.0\n", "'2' and '2.0' are two nodes"),
        *(
            (f"from,to\nbob,ann\n{slip},ann\n", f"'bob' and {slip!r} are two nodes")
            for slip in ("BOB", "bob.", "ｂｏｂ", "bob\u200b")
        ),
        ("".join(f"{n},{n + 1}\n" for n in range(9)) + "3,x\n", "took 'x' for a node"),
        ("#tag,b\nb,c\n", "skipped 1 line as comments"),
        ("é,b\n".encode("cp1252"), "code page 1252"),
        ("a b 0\nb c 1.5\n", "kept as edges 1 row with 0"),
    ],
)
def test_what_may_surprise_is_reported(read, content, note):
    assert note in "\n".join(read(content)[1])


def test_an_accent_stored_in_two_ways_is_one_label(read):
    assert read("\u00e9 a\ne\u0301 b\n")[0].roster.labels.tolist() == ["a", "b", "\u00e9"]


def test_row_order_cannot_change_the_rounding_of_weights(read):
    orders = itertools.permutations(["a b 0.1", "b a 0.2", "a b 0.3", "a c 1"])
    assert len({read("\n".join(rows), weighted=True)[0].content_hash() for rows in orders}) == 1


def test_rows_that_give_no_edge_are_refused_unless_the_format_is_given(read):
    with pytest.raises(InputError, match="no row joins two different nodes"):
        read("a a\nb b\nc c\n")
    assert read("a a\nb b\nc c\n", format="edgelist")[0].degrees.tolist() == [0, 0, 0]


@pytest.mark.parametrize("content", ["a b\nb c\n", "i j\nj k\n", "v1 v2\nv2 v3\n", "alice 10\n10 007\n"])
def test_labels_are_not_taken_for_a_header(read, content):
    assert read(content)[0].edge_count == 2


def test_a_doubtful_first_row_is_reported_and_can_be_settled(read):
    content = "groomer,groomed\nann,bob\nbob,cy\n"
    assert "header: true" in read(content)[1][0]
    assert pairs(read(content, header=True)[0]) == {("ann", "bob"), ("bob", "cy")}
    assert read("from,to\n1,2\n", header=False)[0].edge_count == 2
    assert pairs(read("x,who,whom\nk,ann,bob\n", columns=("who", "whom"))[0]) == {("ann", "bob")}


def test_the_sides_of_a_konect_bipartite_graph_stay_apart(read):
    assert pairs(read("% bip unweighted\n1 1\n1 2\n")[0]) == {("L1", "R1"), ("L1", "R2")}


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("# nothing\n", {}, "holds no edges"),
        ("source,target\n", {}, "no edges below"),
        ("1 2\n2 3\n4\n", {}, "g.csv:3: an edge needs two nodes"),
        ("a,b\nc,\n", {}, "g.csv:2: an edge needs two nodes"),
        ('a,b\nb,"c\nc,d\n', {}, "g.csv:2: a quote opens"),
        ("1 2 3 4\n2 3\n3 4\n", {}, "adjacency list"),
        ("id,age\n1,30\n2,41\n", {}, "table of nodes"),
        ("21 1 2\n40 2 3\n40 1 3\n60 3 1\n", {}, r"columns: \[2, 3\]"),
        ("0,ann,bob\n1,cy,di\n", {}, r"columns: \[2, 3\]"),
        ("21 1 2\n40 2 3\n60 3 1\n80 1 3\n", {"weighted": True}, "could be a time"),
        ("".join(f"{t // 9} {t % 9} {(t + 1) % 9}\n" for t in range(81)), {}, "could be a time"),
        ("target,weight\na,1\n", {}, "column of weights stands"),
        ("a -> b\nb -> c\n", {}, r"columns: \[1, 3\]"),
        ("é,a\n".encode() + "é,b\n".encode("cp1252"), {}, "g.csv:2: this line is not UTF-8"),
        ("4 3\n1 2\n2 3\n3 4\n", {}, "header: true"),
        ('{"nodes": [1, 2],\n"links": []}', {}, "JSON"),
        ("graph G {\na -- b\n}\n", {}, "DOT"),
        (b"PK\x03\x04", {}, "workbook"),
        (gzip.compress(b"1 2\n", mtime=0)[:-6], {}, "cannot read"),
        ("1 2\n", {"weighted": True}, "needs a column of weights"),
        ("1 2 1\n2 3 -1\n", {"weighted": True}, "g.csv:2: a weight must"),
        ("1 2 1\n2 3 nan\n", {"weighted": True}, "g.csv:2: a weight must"),
        ("1\t2\t1,500\n2\t3\t20\n", {"weighted": True}, "decimals or thousands"),
        ("from,to\n1,2\n", {"columns": ("form", "to")}, "did you mean 'from'"),
        ("1 2\n", {"columns": (1, 3)}, "only 2"),
        ("1 2\n", {"columns": (1, 1)}, "twice"),
    ],
)
def test_refusals_name_the_cause(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_blocks_change_neither_the_graph_nor_line_numbers(read, monkeypatch):
    content = "# c\n\n" + "".join(f"{node} {node + 1}\n\n" for node in range(40))
    whole = read(content)[0]
    monkeypatch.setattr(delimited, "BLOCK", 3)
    assert read(content)[0].content_hash() == whole.content_hash()
    with pytest.raises(InputError, match="csv:83:"):
        read(content + "7\n")


LABELS = st.text("aZé07 ,;\"'.-#", min_size=1, max_size=5).filter(lambda label: label == label.strip())


@REUSING_FOLDER
@given(st.lists(st.tuples(LABELS, LABELS), min_size=1, max_size=8), st.sampled_from(",;\t| "))
def test_round_trip(read, edges, separator):
    def written(rows):
        text = io.StringIO()
        csv.writer(text, delimiter=separator, quoting=csv.QUOTE_ALL).writerows([("source", "target"), *rows])
        return text.getvalue()

    graph, _ = read(written(edges), format="edgelist")
    assert set(graph.roster.labels) == {label for edge in edges for label in edge}
    assert set(map(frozenset, pairs(graph))) == {frozenset(edge) for edge in edges if edge[0] != edge[1]}
    assert (
        read(written(edge[::-1] for edge in edges[::-1]), format="edgelist")[0].content_hash()
        == graph.content_hash()
    )


@REUSING_FOLDER
@given(st.text('ab01 ,;\t\n\n"#{}.', max_size=40), st.booleans())
def test_any_text_gives_a_graph_or_an_input_error(read, content, weighted):
    try:
        assert read(content, weighted=weighted)[0].size > 0
    except InputError as error:
        assert error.place.startswith("g.csv")


def test_a_long_run_of_digits_is_refused_without_backtracking(read):
    with pytest.raises(InputError):
        read("9" * 100_000 + "x 1\n1 2\n")
