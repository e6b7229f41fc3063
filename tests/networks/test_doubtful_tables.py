"""Tables that a guess would make the wrong graph of."""

import itertools

import networkx as nx
import pandas as pd
import pytest
from support.network_files import network_in, pairs
from support.savings import SAVINGS, workbook

import epicore
from epicore.inputs.errors import InputError
from sweeps.study.reading import parse_yaml

NA_CASES = '"from","to"\nNA,"c1"\n"c1","c2"\n"c1","c3"\nNA,"c4"\n"c4","c5"\nNA,"c6"\n'
SPELLS = "0.25,0.25,1,2\n0.5,0.5,2,3\n0.75,0.75,3,1\n1.25,1.25,4,2\n1.5,1.5,1,2\n2.25,2.25,5,4\n"
INDEXED = ",contact_time,day,id1,id2\n0,0,3,11,12\n1,20,3,11,12\n2,40,3,12,13\n3,60,3,13,14\n4,80,3,11,12\n"
DISTANCES = "1,1,2,3\n1,2,3,45\n2,1,2,0\n2,3,4,48\n3,1,2,2\n3,2,3,40\n4,1,4,0\n"
HOUSEHOLDS = "h1,m1,h2,m2,age1,age2,duration\nA,1,A,2,0,1,20\nB,1,B,2,2,3,40\nA,2,B,1,1,2,20\n"
SIF = "a\tmet\tb\nb\tmet\tc\nc\tmet\td\nd\tmet\ta\ne\tmet\ta\n"
FOXES = ",den,pond,ridge\nfox1,1,1,0\nfox2,0,1,0\nfox3,1,0,1\nfox4,0,0,1\n"
GAPS = '"","p1","p2","p3","p4"\n"p1",0,1,0,1\n"p2",NA,NA,NA,NA\n"p3",0,1,0,0\n"p4",1,0,0,0\n'
PARTNERS = "when\tActor\tRecipient\tact\n9:00\tAA\tBB\tgroom\n9:05\tAA\t\trest\n9:10\tBB\tCC\tplay\n"
REMOVAL = "% sym dynamic\n% 4 4 4\n1 2 +1 100\n2 3 +1 120\n3 4 +1 130\n1 2 -1 140\n"
STAR = "source,target,weight\n" + "".join(
    f"{one},{other},{int('h' in (one, other))}\n" for one, other in itertools.combinations("abchde", 2)
)
ALL_PAIRS = "".join(f"{i},{j},{int(abs(i - j) == 1)}\n" for i in range(1, 7) for j in range(1, 7))
CLIQUE = "".join(f"{i},{j}\n" for i, j in itertools.combinations(range(1, 6), 2))
WORDS = [
    "ash",
    "birch",
    "cedar",
    "elm",
    "fir",
    "hazel",
    "larch",
    "lime",
    "maple",
    "oak",
    "pine",
    "rowan",
    "yew",
]
WORD_PATH = "".join(f"{one},{other}\n" for one, other in itertools.pairwise(WORDS))


@pytest.fixture
def network(tmp_path):
    return network_in(tmp_path)


@pytest.mark.parametrize(
    ("content", "keys", "nodes", "edges", "note"),
    [
        ('"ego","alter","met_tie"\n' + ALL_PAIRS, {}, 6, 5, "20 pairs with a weight of 0"),
        (STAR, {}, 6, 5, "weight of 0"),
        (STAR, {"weighted": True}, 6, 5, "took the weights from column 'weight'"),
        ("1,2,5\n2,3,7\n", {"columns": [1, 2], "weighted": True}, 3, 2, "weights from column 3"),
        ("a,b,count\nx,y,2\n", {"columns": ["a", "b"], "weighted": True}, 2, 1, "column 'count'"),
        ("0,1\nann,bob\nbob,cy\n", {}, 3, 2, "for a header"),
        ("0,1\n" + CLIQUE, {}, 6, 11, "give `header: true` if it is a header"),
        ("Von;Nach\nann;bob\nbob;cy\n", {}, 3, 2, "for a header"),
        ("farm,buyer,sold\nann,bob,2020-03-01\nbob,cy,2020-03-02\n", {}, 3, 2, "for a header"),
        ("farm\tbuyer\n1\tann\tbob\n2\tbob\tcy\n", {}, 3, 2, "for a header"),
        ("2 5 0 20\n1 4 20 40\n2 4 40 60\n1 5 40 80\n", {}, 4, 4, "ignored column 3"),
        ("a b {'weight': 0}\nb c {'weight': 2}\n", {}, 3, 1, "weight of 0"),
        ("from,to,tie\na,b,TRUE\nb,c,FALSE\n", {}, 3, 1, "weight of 0"),
        (NA_CASES, {}, 6, 3, "3 rows with an end that is empty or missing"),
        ("NA 1\n1 2\nNaN 3\n", {}, 3, 1, "empty or missing"),
        ("infector,infectee\n,a\na,b\n,c\n", {}, 3, 1, "empty or missing"),
        ("from,to\nNA,ann\nann,bob\n", {}, 3, 2, "give `missing: ['NA']`"),
        ("from,to\n-1,5\n5,6\n-1,7\n", {"missing": -1}, 3, 1, "empty or missing"),
        (NA_CASES, {"missing": []}, 7, 6, ""),
        ("start_time,end_time,send_col,receive_col\n" + SPELLS, {}, 5, 5, ""),
        ("case_id,contact_id\nP1,P2\nP1,P3\nP3,P4\n", {}, 4, 3, ""),
        ("groomer,groomed\nF1,F2\nF1,M3\n", {}, 3, 2, "took line 1 for a header"),
        ("Dolphin A,Dolphin B\nann,bob\nbob,cy\n", {}, 3, 2, "took line 1 for a header"),
        ("person,friend\nann,bob\nbob,cy\n", {}, 3, 2, "took line 1 for a header"),
        ("Dolphin A,Dolphin B\nDolphin C,Dolphin D\n", {}, 4, 2, ""),
        (INDEXED, {"format": "contacts"}, 4, 3, "5 contacts"),
        (",time,who,whom\n0,5,a,b\n1,6,b,c\n", {"format": "contacts"}, 3, 2, ""),
        (FOXES, {}, 7, 6, "two kinds of node"),
        ("1 1 0\n0 1 1\n", {"format": "incidence"}, 5, 4, "prefix L"),
        ("id,den,pond\n7,2,0\n8,1,1\n9,0,3\n", {"format": "incidence"}, 5, 4, ""),
        (SIF, {"name": "g.sif"}, 5, 5, ""),
        ("a pp b c\nb pd c\nd\n", {"format": "sif"}, 4, 3, "merged 2 relations"),
        ("(0, 0) (1, 0)\n(0, 0) (0, 1)\n(0, 1) (1, 1)\n(1, 0) (1, 1)\n", {}, 4, 4, ""),
        ("('a', 0),('b', 0),{}\n('a', 0),('a', 1),{'weight': 2}\n", {}, 3, 2, ""),
        ("% sym unweighted\n% 2 6 6\n1 2\n2 3\n", {}, 6, 2, "3 isolated nodes"),
        ("% bip unweighted\n% 2 2 3\n1 1\n1 2\n", {}, 5, 2, "2 isolated nodes"),
        ("% sym unweighted\n% 2 6 6\n10 20\n20 30\n", {}, 3, 2, "do not fit"),
        (REMOVAL, {}, 4, 3, "1 row on which an edge is removed"),
        (",source,target,weight\n0,5,6,1\n1,6,7,2\n2,7,8,3\n", {}, 4, 3, ""),
        ("from,to,duration\na,b,0\nb,c,5\n", {}, 3, 2, "kept as edges 1 row with 0"),
        ("source,target,year,kind\n1.1,1.2,2020,x\n1.2,2.1,2021,y\n", {}, 3, 2, ""),
        ("start_city,end_city,km,fare\na,b,5,6\nb,c,7,8\n", {"header": True}, 3, 2, ""),
        ("Room: 1,Room: 2\nRoom: 2,Room: 3\n", {}, 3, 2, ""),
        (GAPS, {}, 4, 3, "3 missing values"),
        (PARTNERS, {"columns": ["Actor", "Recipient"]}, 3, 2, "1 row with an end that is empty"),
        (HOUSEHOLDS, {"columns": [["h1", "m1"], ["h2", "m2"]]}, 4, 3, ""),
        ("v,i,j\nx,1,2\ny,1,2\n", {"columns": [["v", "i"], ["v", "j"]]}, 4, 2, ""),
        ("a b c\nb c\nc\nd\n", {}, 4, 3, "adjacency list"),
        ("a: b, c\nb: c\nd:\n", {}, 4, 3, "adjacency list"),
        ("a,b,c\nd\ne\nf\n", {"format": "adjlist"}, 6, 2, ""),
        ("id,sex,friend1,friend2\n1,f,2,3\n2,m,NA,NA\n3,f,4,\n", {}, 4, 3, "ignored columns: sex"),
        ("id,friend1,friend2\n1,2,0\n2,0,0\n", {"missing": 0}, 2, 1, ""),
        ("me,age,best,next\na,9,b,c\n", {"format": "adjlist", "columns": ["me", "best", "next"]}, 3, 2, ""),
        ('from,to,remark\na,b,"one\ntwo"\nb,c,\n', {}, 3, 2, "goes on past"),
    ],
)
def test_the_right_graph_is_read(network, content, keys, nodes, edges, note):
    graph, files = network(content, **keys)
    assert (graph.size, graph.edge_count) == (nodes, edges)
    assert note in "\n".join(files.notes)


@pytest.mark.parametrize(
    ("content", "one", "other"),
    [
        (ALL_PAIRS, "columns: [1, 2, 3]", "columns: [1, 2]"),
        ("i,j,indoors\n" + ALL_PAIRS, "columns: [i, j, indoors]", "columns: [i, j]"),
        ("from,to,strong_tie\na,b,0\nb,c,1\n", "columns: [from, to, strong_tie]", "columns: [from, to]"),
        (SPELLS.replace("5,0.5,", "5,0.6,"), "columns: [3, 4]", "columns: [1, 2]"),
        ("1 5 1 2\n2 9 2 3\n7 8 3 1\n", "columns: [3, 4]", "columns: [1, 2]"),
        ("onset,terminus,a,b\n1,5,x,y\n2,9,y,z\n", "columns: [a, b]", "columns: [onset, terminus]"),
        ("from\tto\n1\t5\t6\n2\t6\t7\n", "columns: [2, 3]", "columns: [1, 2]"),
        ('"1" 2 3\n"2" 4 6\n"3" 4 5\n', "columns: [2, 3]", "columns: [1, 2]"),
        ("0,0,1\n1,0,2\n2,0,3\n3,1,4\n4,1,5\n", "columns: [2, 3]", "columns: [1, 2]"),
        ("0,1\n" + "".join(f"{n},{n + 1}\n" for n in range(50, 70)), "header: true", "header: false"),
        (DISTANCES, "columns: [2, 3]", "columns: [1, 2]"),
        (SIF, "columns: [1, 3]", "columns: [1, 2]"),
        ("groomer,groomed\n" + WORD_PATH, "header: true", "header: false"),
        (HOUSEHOLDS, "columns: [[h1, m1], [h2, m2]]", "columns: [h1, h2]"),
        ("hh1,id1,hh2,id2\nA,1,A,2\nB,1,B,2\n", "columns: [[hh1, id1], [hh2, id2]]", "columns: [id1, id2]"),
        ("fox" + FOXES, "format: incidence", "columns: [1, 2]"),
        (FOXES.replace("fox1,1,1", "fox1,5,2"), "format: incidence", "columns: [2, 3]"),
        ("a,b,c\nb,a,c\nc,a,b\n", "format: adjlist", "columns: [1, 2]"),
        ("1 2 3 4\n2 3\n3 4\n", "format: adjlist", "columns: [1, 2]"),
        ("id,friend1,friend2\n1,2,0\n2,0,0\n", "missing: []", "missing: [0]"),
    ],
)
def test_two_readings_are_refused_with_the_setting_for_each(network, content, one, other):
    with pytest.raises(InputError) as caught:
        network(content)
    assert f"`{one}`" in str(caught.value) and f"`{other}`" in str(caught.value)
    graphs = [network(content, **parse_yaml(setting, "")[0])[0] for setting in (one, other)]
    assert graphs[0].content_hash() != graphs[1].content_hash()


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (DISTANCES, {"columns": [2, 3], "weighted": True}, r"`columns: \[2, 3, 4\]`"),
        ("a,b,count,day\nx,y,2,1\n", {"columns": ["a", "b"], "weighted": True}, r"\[a, b, count\]"),
        ("a,b,km\nx,y,2\n", {"columns": ["a", "b"], "weighted": True}, r"\[a, b, km\]"),
        ("7,x,y\n", {"columns": [2, 3], "weighted": True}, r"\[2, 3, 1\]"),
        (SPELLS, {"columns": [1, 2]}, "no row joins two different nodes"),
        ("from,to,weight\na,b,0\n", {}, "no row joins two different nodes"),
        (",a,b,c\na,0,1,0\nB,1,0,1\nc,0,1,0\n", {}, "g.csv:3: .*'B' only beside it and 'b' only above it"),
        (",a,b\na,0,1\nB,1,0\n", {"format": "matrix"}, "'B' only beside it and 'b' only above it"),
        (
            "p,q,r,s\na-b,c,a,b-c\n",
            {"columns": [["p", "q"], ["r", "s"]]},
            "two different nodes have one label",
        ),
        (HOUSEHOLDS, {"columns": [["h1", "m1"], "h2"]}, "as many columns as the other"),
        ('from,to\na,"b\nc,d"\n', {}, "g.csv:2: .*a quote opens"),
        ("% sym unweighted\n% 1 99999999999 99999999999\n1 2\n", {}, "over the limit"),
        (",5,6,7\n5,0,1,0\n6,1,0,1\n8,0,1,0\n", {}, "'8' only beside it and '7' only above it"),
        ("from,to,weight\na,b,1\nTotal,,1\n", {}, "g.csv:3: .*looks like a total"),
        ("a b\n", {"table": "id,age\na,1\nb,2\nTotal,3\n"}, "nodes:4: .*looks like a total"),
        (FOXES + "Total,2,2,2\n", {"format": "incidence"}, "looks like a total"),
        (",A,B,C\na,0,1,0\nb,1,0,1\nc,0,1,0\n", {}, "'a', 'b', 'c' only beside it"),
        ("\x0c\x1c\na b\nb c\nc d\n", {}, "g.csv:1: .*needs two nodes"),
        ("# a\nb 2\nc 1\n# b\nc 3\n", {"name": "g.lgl"}, "an LGL file"),
        ("1 ann\n2 bob\n#\n1 2\n", {"name": "g.tgf"}, "a TGF file"),
        (b"<stata_dta><header>\0\0", {}, "Stata's own format"),
        (b"$FL2@(#) IBM SPSS\0", {}, "SPSS's own format"),
        ("a b\n", {"table": "id,age\na,1\na,2\n"}, "nodes:3: node_table: 'a' already has a row"),
        ("a b c\nb\n", {"format": "adjlist", "weighted": True}, "holds no weights"),
    ],
)
def test_refusals_name_the_cause(network, content, keys, message):
    with pytest.raises(InputError, match=message):
        network(content, **keys)


@pytest.mark.filterwarnings("ignore:g.csv")
def test_a_dose_goes_to_the_only_node_with_contacts(tmp_path):
    (tmp_path / "g.csv").write_text(STAR)
    params = {"network": {"file": tmp_path / "g.csv", "weighted": True}, "beta": 1000, "gamma": 1}
    params |= {"vaccination": {"strategy": "degree", "doses": 1}, "initial": {"I": 1}, "horizon": 50}
    assert set(epicore.simulate("sir", "network", params, replicas=20)["runs"]["infections"]) == {1}


def test_weights_count_additions_and_fill_the_gaps_of_a_symmetric_matrix(network):
    assert set(pairs(network(REMOVAL, weighted=True)[0]).values()) == {1}
    gapped = ",a,b,c\na,0,2,3\nb,NA,0,NA\nc,3,0,0\n"
    assert pairs(network(gapped, weighted=True)[0]) == {("a", "b"): 2, ("a", "c"): 3}


def test_an_incidence_matrix_tells_its_two_kinds_of_node(network):
    roster = network(FOXES)[0].roster
    assert roster.labels[roster.attributes["mode"] == 2].tolist() == ["den", "pond", "ridge"]


@pytest.mark.parametrize("graph", [nx.karate_club_graph(), nx.grid_2d_graph(3, 3), nx.star_graph(5)])
@pytest.mark.parametrize("separator", " ,\t")
def test_the_adjacency_lists_of_networkx(network, tmp_path, graph, separator):
    nx.write_adjlist(graph, tmp_path / "written", delimiter=separator)
    found = pairs(network(None, "written")[0])
    assert set(map(frozenset, found)) == {frozenset(map(str, edge)) for edge in graph.edges}


def test_what_was_read_is_said_in_one_line_with_any_correction(network):
    _, files = network(STAR, weighted=True)
    columns = "column 'source' and column 'target', weighted by column 'weight'"
    assert files.readings == [f"g.csv: read 6 nodes and 5 edges from {columns}"]
    assert files.corrections == ["a weight of 0 is no longer an edge in g.csv"]
    _, files = network("a b\n")
    assert (files.readings, files.corrections) == (
        ["g.csv: read 2 nodes and 1 edge from column 1 and column 2"],
        [],
    )


EDGES = pd.DataFrame({"from": ["Zoé", "Lee, Ann", "7"], "to": ["7", "7", "x"], "weight": [0.5, 2, 1.5]})
NODES = pd.DataFrame({"id": ["Zoé", "Lee, Ann", "7", "x"], "age": [0.5, 20, 31, 4], "sex": list("ffmm")})


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_saving_gives_one_network(network, saving):
    plain = network(SAVINGS["csv"](EDGES), table=SAVINGS["csv"](NODES), weighted=True)[0]
    assert (plain.size, plain.edge_count, list(plain.roster.attributes)) == (4, 3, ["age", "sex"])
    saved = network(SAVINGS[saving](EDGES), table=SAVINGS[saving](NODES), weighted=True)[0]
    assert saved.content_hash() == plain.content_hash()


def test_a_matrix_in_a_workbook_or_in_parquet(network, tmp_path):
    frame = nx.to_pandas_adjacency(nx.relabel_nodes(nx.karate_club_graph(), "n{}".format))
    frame.to_excel(tmp_path / "m.xlsx")
    frame.to_parquet(tmp_path / "m.parquet")
    plain = network(frame.to_csv(), weighted=True)[0].content_hash()
    assert [network(None, name, weighted=True)[0].content_hash() for name in ("m.xlsx", "m.parquet")] == [
        plain
    ] * 2


def test_one_workbook_holds_both_edges_and_nodes(network):
    book = workbook(ties=[["from", "to"], [1, 2]], people=[["id", "age"], [1, 30], [2, 40]])
    graph, files = network(book, "b.xlsx", sheet="ties", node_table={"file": "b.xlsx", "sheet": "people"})
    assert graph.roster.numbers("age").tolist() == [30, 40]
    assert files.readings[0].endswith("with 1 attribute from b.xlsx[people] by column 'id'")


PATH = '"sender" "receiver"\n1 2\n2 3\n3 4\n'


@pytest.mark.parametrize(
    ("content", "table", "keys", "attributes"),
    [
        (
            PATH,
            '"ids" "group" "grade"\n1 "r" 9\n2 "r" 10\n3 "b" 9\n4 "b" 11\n',
            {},
            {"group": "rrbb", "grade": [9, 10, 9, 11]},
        ),
        (PATH, "1\tA\tF\n2\tA\tM\n3\tB\tF\n4\tB\tM\n", {}, {"column2": "AABB", "column3": "FMFM"}),
        ("a b\nb c\n", '"age"\n"c" 3\n"a" 1\n"b" 2\n', {}, {"age": [1, 2, 3]}),
        ("a b\nb c\n", "id,case_name\n1,c\n2,b\n3,a\n", {}, {"id": [3, 2, 1]}),
        (
            PATH,
            "id,code\n1,4\n2,3\n3,2\n4,1\n",
            {"node_table": {"file": "nodes", "key": "code"}},
            {"id": [4, 3, 2, 1]},
        ),
        ("1 2\n", '"id","sex"\n1,"f"\n2,NA\n', {}, {"sex": ["f", ""]}),
        (
            "h1,m1,h2,m2\nA,1,B,1\n",
            "home,member\nB,1\nA,1\n",
            {"columns": [[1, 2], [3, 4]], "node_table": {"file": "nodes", "key": ["home", "member"]}},
            {"home": "AB", "member": [1, 1]},
        ),
    ],
)
def test_node_tables(network, content, table, keys, attributes):
    found = network(content, table=table, **keys)[0].roster.attributes
    assert {name: values.tolist() for name, values in found.items()} == {
        name: list(values) for name, values in attributes.items()
    }


def test_two_columns_that_could_be_the_key_are_refused(network):
    with pytest.raises(InputError, match=r"`key: one` .* or `key: other`"):
        network("a b\n", table="row,one,other\n1,a,b\n2,b,a\n")


def test_row_numbers_are_not_taken_in_silence_for_labels_that_stand_in_another_order(network):
    table = '"","pid","age"\n"1",3,30\n"2",1,10\n"3",2,20\n'
    with pytest.raises(InputError, match="`key: pid`"):
        network("1 2\n2 3\n", table=table)
    graph, _ = network("1 2\n2 3\n", table=table, node_table={"file": "nodes", "key": "pid"})
    assert graph.roster.attributes["age"].tolist() == [10, 20, 30]
    graph, files = network("1 2\n2 3\n", table=table.replace("pid", "rank"))
    assert graph.roster.attributes["age"].tolist() == [30, 10, 20] and "`key: rank`" in files.notes[0]


def test_parquet_keeps_a_named_index_that_goes_in_even_steps(network):
    table = pd.DataFrame({"age": [3, 1, 2]}, pd.RangeIndex(1, 4, name="pid")).to_parquet()
    assert network("1 2\n2 3\n", table=table)[0].roster.attributes["age"].tolist() == [3, 1, 2]
