"""One table, however it is saved; and files that would unpack without end."""

import bz2
import datetime
import gzip
import io
import itertools
import lzma
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.data import shared_file
from support.savings import SAVINGS, tarred, workbook, zipped

from epicore.inputs import delimited, workbooks
from epicore.inputs.errors import InputError
from epicore.inputs.parquet import read_parquet
from epicore.inputs.tables import read_table

FRAME = pd.DataFrame({"name": ["Zoé", "Lee, Ann", 'a "b"'], "share": [0.5, 0.25, 1.5], "count": [1, 20, 300]})
ROWS = [["Zoé", "0.5", "1"], ["Lee, Ann", "0.25", "20"], ['a "b"', "1.5", "300"]]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "t").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(tmp_path / "t", **options)

    return read


def edited(book, part, edit):
    archive = zipfile.ZipFile(io.BytesIO(book))
    parts = {name: archive.read(name) for name in archive.namelist()}
    return zipped(parts | {part: edit(parts.get(part, b""))})


def parquet(columns, **options):
    pq.write_table(pa.table(columns), file := io.BytesIO(), **options)
    return file.getvalue()


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_saving_gives_one_table(read, saving):
    table = read(SAVINGS[saving](FRAME))
    assert (table.header, table.rows) == (list(FRAME), ROWS)


@pytest.mark.parametrize(
    ("text", "header", "rows"),
    [
        ("city\nNew York\nSão Paulo\n", ["city"], [["New York"], ["São Paulo"]]),
        ("beta\n1 / 60\n1 / 30\n", ["beta"], [["1 / 60"], ["1 / 30"]]),
        ("My cases\nbeta\nb * 2\nb * 3\n", ["beta"], [["b * 2"], ["b * 3"]]),
        ('a,b\n"0,5",1\nword,2\n', ["a", "b"], [["0,5", "1"], ["word", "2"]]),
        ('"beta"\n"1" 0.5\n"2" 2\n', ["beta"], [["0.5"], ["2"]]),
        ("Rates of the spring\n a   b\n 0,5 1\n 2   3\n", ["a", "b"], [["0.5", "1"], ["2", "3"]]),
        ('a,b\n"0,5",1\n"2,5",3\n', ["a", "b"], [["0.5", "1"], ["2.5", "3"]]),
        ('a,b\n"64,32",1\n', ["a", "b"], [["64,32", "1"]]),
        ("a,b\n1,2\n# a remark\n#3,4\n", ["a", "b"], [["1", "2"], ["#3", "4"]]),
    ],
)
def test_spaces_and_commas_are_told_from_separators(read, text, header, rows):
    table = read(text)
    assert (table.header, table.rows) == (header, rows)


def test_a_header_that_is_too_short_is_not_taken_for_a_title(read):
    with pytest.raises(InputError, match="this row has 3 cells, but the header has 2"):
        read("beta gamma\n0.5 1 2\n0.6 1 2\n")


def test_a_bare_mark_is_missing_only_among_numbers_or_quoted_text(read):
    table = read('n,text,word,named\n1,"a",a,"a"\nNA,NA,NA,"NA"\n')
    assert table.missing == {(1, 0), (1, 1)}
    assert table.quoted == [[False, True, False, True], [False, False, False, True]]
    assert read(workbook(s=[["n", "word"], [1, "a"], ["NA", "NA"]])).missing == {(1, 0)}


@pytest.mark.parametrize("block", [1, 7, 1000])
def test_a_quoted_cell_may_span_lines_and_blocks(read, monkeypatch, block):
    monkeypatch.setattr(delimited, "BLOCK", block)
    table = read('a,b\n1,"x\n\n""y"",\nz"\n"p\nq","r\ns"\n3,4\n', notes=(notes := []))
    assert (table.rows, table.lines) == ([["1", 'x\n\n"y",\nz'], ["p\nq", "r\ns"], ["3", "4"]], [2, 6, 9])
    assert notes == ["a quoted cell goes on past the end of its line, first on line 2"]


def test_typed_cells_are_spelt_as_in_a_csv_file(read):
    day, noon = datetime.datetime(2020, 3, 1), datetime.datetime(2020, 3, 1, 12, 30)
    columns = {"id": [12345678901.0, None], "code": ["007", "e\u0301"], "date": [day, noon]}
    rows = [["12345678901", "007", "2020-03-01"], ["", "é", "2020-03-01 12:30:00"]]
    assert read(parquet(columns)).rows == rows
    assert read(workbook(s=[list(columns), *zip(*columns.values(), strict=True)])).rows == rows


def test_a_sheet_is_named_where_several_are_filled(read):
    book = workbook(empty=[], edges=[["a"], [1]], nodes=[["b"], [2]])
    with pytest.raises(InputError, match=r"2 filled sheets: 'edges', 'nodes'.*sheet: edges"):
        read(book)
    assert (read(book, sheet="nodes").rows, read(book, sheet="nodes").name) == ([["2"]], "t[nodes]")
    assert read(workbook(empty=[], only=[["a"], [1]])).rows == [["1"]]
    with pytest.raises(InputError, match="did you mean 'nodes'"):
        read(book, sheet="Node")
    with pytest.raises(InputError, match="`sheet` is for"):
        read("a\n1\n", sheet="nodes")


def test_a_sheet_is_read_past_the_size_that_it_states(read):
    book = workbook(s=[["a", "b"], [1, 2], [3, 4]])
    assert len(read(edited(book, SHEET, lambda xml: xml.replace(b"A1:B3", b"A1:A2"))).rows) == 2


def test_a_formula_gives_its_stored_value_or_is_refused(read):
    book = workbook(s=[["a", "b"], [1, "=A2*2"]])
    with pytest.raises(InputError, match=r"t\[s\]:2: the formula in B2 has no stored value"):
        read(book)
    computed = edited(
        book, SHEET, lambda xml: xml.replace(b"<v />", b"<v>2</v>").replace(b"<v/>", b"<v>2</v>")
    )
    assert read(computed).rows == [["1", "2"]]


SMALL = [["a"], [1]]
REFUSED = {
    "two files": (lambda: zipped({"a.csv": "a", "b.csv": "b"}), r"holds 2 files \('a.csv', 'b.csv'\)"),
    "gz": (lambda: gzip.compress(b"0" * 2_000_000), "limit of 1 MB"),
    "bz2": (lambda: bz2.compress(b"0" * 2_000_000), "limit of 1 MB"),
    "xz": (lambda: lzma.compress(b"0" * 2_000_000), "limit of 1 MB"),
    "zip": (lambda: zipped({"a": b"0" * 2_000_000}), "limit of 1 MB"),
    "tar": (lambda: tarred("a", b"0" * 2_000_000), "limit of 1 MB"),
    "nested": (lambda: gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"a")))), "3 deep"),
    "far cell": (lambda: workbook(s={"A1": "a", "XFD1048576": 1}), "5,000,000 cells by XFD1048576"),
    "large part": (lambda: edited(workbook(s=SMALL), SHEET, lambda xml: xml + b" " * 2_000_000), "1 MB"),
    "entities": (
        lambda: edited(workbook(s=SMALL), SHEET, lambda xml: b'<!DOCTYPE a [<!ENTITY a "b">]>' + xml),
        "XML entities",
    ),
    "shared strings": (lambda: workbook(s=[["a" * 30_000]] * 40), "limit of 1 MB"),
    "xls": (lambda: b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as .xlsx"),
    "ods": (lambda: zipped({"mimetype": "a", "content.xml": "b"}), "OpenDocument"),
    "many values": (lambda: parquet({"a": np.zeros(300_000, np.int8)}), "limit of 250,000 cells"),
    "repeated text": (lambda: parquet({"a": ["a" * 10_000] * 200}), "limit of 1 MB"),
    "nested column": (lambda: parquet({"a": [{"b": 1}]}), "the column 'a' holds"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_what_cannot_be_unpacked_within_the_limit_is_refused(read, kind):
    content, message = REFUSED[kind]
    with pytest.raises(InputError, match=message):
        read(content(), limit=1_000_000)


def test_too_many_cells_are_refused_before_any_is_parsed(read, monkeypatch):
    monkeypatch.setattr(workbooks, "MOST_CELLS", 5)
    unclosed = edited(workbook(s=[[1, 2, 3]] * 2), SHEET, lambda xml: xml.replace(b"<sheetData>", b"<"))
    with pytest.raises(InputError, match="limit of 5 cells"):
        read(unclosed)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=60, deadline=None)
@given(st.sampled_from(list(SAVINGS)), st.floats(0, 1), st.integers(0, 3), st.binary(max_size=3))
def test_a_damaged_file_gives_a_table_or_an_input_error(read, saving, where, length, inserted):
    content = SAVINGS[saving](FRAME)
    start = int(where * len(content))
    try:
        table = read(content[:start] + inserted + content[start + length :])
    except InputError as error:
        assert error.place.startswith("t") or "cannot read" in error.problem
    else:
        assert all(len(row) == len(table.header) for row in table.rows)


@pytest.mark.parametrize(
    ("name", "options", "theirs"),
    [
        ("surveillance/IfSG_Influenzafaelle.tsv", {}, {"sep": "\t"}),
        ("surveillance/sp.csv", {}, {"sep": ";"}),
        ("usa/mobility_2011-2015_statelevel.csv", {}, {}),
        ("brazil/contacts_matrix_work.csv", {"header": False}, {"header": None}),
    ],
)
def test_published_tables_agree_with_pandas(name, options, theirs):
    frame = pd.read_csv(shared_file(name), dtype=str, keep_default_na=False, **theirs)
    assert read_table(shared_file(name), **options).rows == frame.to_numpy().tolist()


def test_no_damaged_byte_of_a_parquet_footer_ends_the_process():
    content = parquet({"a": ["x", "y"], "b": [[1.5], None]}, row_group_size=1, store_schema=False)
    footer, refused = int.from_bytes(content[-8:-4], "little"), 0
    for place, byte in itertools.product(range(len(content) - 8 - footer, len(content) - 8), (0, 0x16)):
        try:
            read_parquet(content[:place] + bytes([byte]) + content[place + 1 :], "t.parquet", 10**6)
        except InputError:
            refused += 1
    assert refused > footer / 2
