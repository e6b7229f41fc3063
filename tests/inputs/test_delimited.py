import csv

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from epicore.inputs.errors import InputError
from epicore.inputs.tables import Table, read_table


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return read_table(tmp_path / "t.csv", **options)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("beta,name\n0.5,é\n2,b\n", [2, 3]),
        ("beta;name\r\n0,5;é\r\n2;b", [2, 3]),
        ("beta\tname\r0,5\té\r2\tb\r", [2, 3]),
        ("sep=|\nbeta|name\n0,5|é\n2|b\n", [3, 4]),
        ('My cases,,\n,,\n beta , "name" ,\n0.5 ,é,\n\n2,"b",\n,,\n', [4, 6]),
        ("```csv\nbeta,name\n0.5,é\n2,b\n```\n", [3, 4]),
        ("# from the survey, 2020\n,beta,name\n0,0.5,é\n1,2,b\n", [3, 4]),
    ],
)
def test_dialects_give_one_table(read, text, lines, encoding):
    assert read(text, encoding) == Table(["beta", "name"], [["0.5", "é"], ["2", "b"]], lines)


@pytest.mark.parametrize("text", ["beta\n0.5\n2\n", "beta\n0,5\n2\n", "My cases\nbeta\n0.5\n2\n"])
def test_a_single_column(read, text):
    table = read(text)
    assert (table.header, table.rows) == (["beta"], [["0.5"], ["2"]])


@pytest.mark.parametrize(
    ("text", "place", "problem"),
    [
        ("\n", "t.csv", "empty"),
        ("a,b\n1,2\n\n3\n", "t.csv:4", "1 cells"),
        ("a,b\n1,2,3\n", "t.csv:2", "3 cells"),
        ("a,b,a\n1,2,3\n", "t.csv:1", "'a' is named 2 times"),
        ("a,,b\n1,2,3\n", "t.csv:1", "no name"),
        ('a,b\n1,"2\n3,4\n', "t.csv:2", "quotes"),
        ("a;b\n0,5;1.000\n", "t.csv:2", "thousands"),
        ("a\tb\n0.5\t1,000\n", "t.csv:2", "thousands"),
    ],
)
def test_mistakes_name_their_line(read, text, place, problem):
    with pytest.raises(InputError, match=problem) as caught:
        read(text)
    assert caught.value.place == place


def test_the_size_limit(read):
    with pytest.raises(InputError, match="larger than the limit"):
        read("a,b\n1,2\n", limit=4)


CELLS = st.text('aé ,;\t"\n', min_size=1, max_size=5).filter(lambda cell: cell == cell.strip())


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.lists(CELLS, min_size=2, max_size=2), max_size=5), st.sampled_from(",;\t"))
def test_round_trip(tmp_path, rows, separator):
    with (tmp_path / "t.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=separator).writerows([["x", "y"], *rows])
    assert read_table(tmp_path / "t.csv").rows == rows
