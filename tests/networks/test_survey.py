import pandas as pd
import pytest
from support.generated import block

from epicore.inputs.errors import InputError
from epicore.inputs.files import Files
from epicore.networks.mixing import Mixing

DAY = ["1,10", "1,10", "1,40", "1,40", "1,40", "2,10", "2,40", "2,40"]
DAILY = Mixing.of(["0-19", "20+"], [1, 1], [5, 3], [[2, 3], [1, 2]])


@pytest.fixture
def surveyed(tmp_path):
    def read(columns, rows, people="1,10\n2,40", **keys):
        (tmp_path / "p.csv").write_text(f"part_id,part_age\n{people}\n")
        (tmp_path / "c.csv").write_text("\n".join([f"part_id,cnt_age_exact,{columns}", *rows]))
        survey = {"participants": "p.csv", "contacts": "c.csv", "bands": [0, 20]} | keys
        network = block(files=(files := Files(tmp_path)), type="age_structured", nodes=2000, survey=survey)
        return network.identity()["mixing"], files

    return read


def on(*days, rows=DAY):
    return [f"{row},{day}" for day in days for row in rows]


def test_a_survey_gives_its_table(surveyed):
    columns, people = "cnt_age_est_min,cnt_age_est_max", "1,19\n2,20\n3,70\n4,NA"
    rows = ["1,5,,", "1,NA,10,40", "1,,,", "2,19,30,40", "2.0,20,,", "2,90,,", "4,5,,", "9,5,,"]
    table, files = surveyed(columns, rows, people)
    assert table == Mixing.of(["0-19", "20+"], [1, 2], [3, 1.5], [[1, 1], [1, 2]])
    assert [note[-3:] for note in files.notes] == [": 1"] * 4
    assert "no row in c.csv" in files.notes[1]
    assert files.readings[0].endswith("3 participants and 6 contacts; contacts a day: 3 in 0-19, 1.5 in 20+")
    with pytest.raises(InputError, match="'30-49' has nobody"):
        surveyed(columns, rows, people, bands=[0, 20, 30, 50, 70])


@pytest.mark.parametrize(
    ("columns", "rows", "span"),
    [
        ("sday_part_number", on(1, 2), "2"),
        ("studyDay", on(1, 2, 3), "3"),
        ("study_day", on("Mon", "Tue"), "2"),
        ("Wave", on(4, 9), "2"),
        ("wave,sday_part_number", on("1,1", "1,2", "2,1", "2,2"), "4"),
        ("studyDay,sday_part_number", on("1,1", "2,2"), "2"),
        ("wave,studyDay", on("NA,1", "NA,2"), "2"),
        (
            "studyDay",
            on(1)
            + on(2, rows=DAY[:3])
            + on("2.0", rows=DAY[3:6])
            + on("NA", rows=DAY[6:7])
            + on(2, rows=DAY[7:]),
            "2",
        ),
        ("wave,studyDay", on("1,1", "1,2") + on("2,1", "2,2", rows=DAY[:5]), "2 to 4"),
    ],
)
def test_a_diary_of_several_days_gives_contacts_by_the_day(surveyed, columns, rows, span):
    table, files = surveyed(columns, rows)
    assert table == DAILY
    assert [f"cover {span} days" in note for note in files.notes] == [True]
    assert files.corrections == ["a survey's contacts are now counted by the day"]


def test_a_longer_diary_does_not_weigh_more(surveyed):
    rows = on(1) + on(1, 2, 3, 4, rows=["3,10"])
    table, _ = surveyed("studyDay", rows, people="1,10\n2,40\n3,10")
    assert table == Mixing.of(["0-19", "20+"], [2, 1], [3, 3], [[3, 3], [1, 2]])


@pytest.mark.parametrize("rows", [on(1), on("NA"), on(1, rows=DAY[:5]) + on(2, rows=DAY[5:])])
def test_a_survey_of_one_day_is_left_alone(surveyed, rows):
    table, files = surveyed("wave", rows)
    assert (table, files.notes, files.corrections) == (DAILY, [], [])


@pytest.mark.parametrize(("column", "noted"), [("diary_day", True), ("date", True), ("place", False)])
def test_another_column_that_may_hold_days_is_pointed_out(surveyed, column, noted):
    table, files = surveyed(column, on("a", "b"))
    assert (table.means, files.corrections) == ((10, 6), [])
    assert [f"'{column}' varies within a diary" in note for note in files.notes] == [True] * noted


def test_days_takes_the_place_of_counting(surveyed):
    table, files = surveyed("place", on("home", "work"), days=2)
    assert (table, files.notes, files.corrections) == (DAILY, [], [])
    table, files = surveyed("studyDay", on(1, 2), days=1)
    assert table.means == (10, 6)
    assert files.notes == ["c.csv: `days` is 1, but by 'studyDay' a diary covers 2"]
    with pytest.raises(InputError, match=r"survey\.days: must be at least 1"):
        surveyed("studyDay", on(1), days=0)


def test_a_survey_may_be_two_sheets_of_one_workbook(tmp_path):
    with pd.ExcelWriter(tmp_path / "s.xlsx") as book:
        pd.DataFrame({"part_id": [1, 2], "part_age": [10, 40]}).to_excel(book, sheet_name="people")
        rows = [map(int, row.split(",")) for row in on(1, 2)]
        pd.DataFrame(rows, columns=["part_id", "cnt_age_exact", "wave"]).to_excel(book, sheet_name="met")
    sheets = {"participants": "people", "contacts": "met"}
    survey = {key: {"file": "s.xlsx", "sheet": sheet} for key, sheet in sheets.items()} | {"bands": [0, 20]}
    assert (
        block(Files(tmp_path), type="age_structured", nodes=200, survey=survey).identity()["mixing"] == DAILY
    )
