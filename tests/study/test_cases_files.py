import csv

import pandas as pd
import pytest
from support.savings import SAVINGS, workbook
from support.study_files import TEXT, column, ids, refusal, study_dict

from sweeps.study.loading import load_study

FRAME = pd.DataFrame({"tau": [0.5, 1.25], "walkers": [4, 1200], "network.type": ["ring", "star"]})


@pytest.fixture
def received(write):
    """The params that a Python model would get from a table of cases, and the study's notes."""

    def received(table):
        write("def f(params, rng): ...", "m.py")
        write(table, "c.csv")
        study = load_study(write("model: m.py:f\nsweep: {cases: c.csv}"))
        return [point.scenario.written() for point in study.points], "\n".join(study.files.notes)

    return received


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_saving_gives_the_same_points(write, saving):
    write(SAVINGS[saving](FRAME), "c")
    listed = load_study(study_dict(sweep={"cases": FRAME.to_dict("records")}))
    assert ids(load_study(write(TEXT + "sweep: {cases: c}"))) == ids(listed)


def test_what_r_writes_with_no_row_names(write):
    write('"tau" "gamma"\n0.5 0.25\n0.6 NA\n', "c.txt")
    study = load_study(write(TEXT + "sweep: {cases: c.txt}"))
    assert (column(study, "tau"), column(study, "gamma")) == ([0.5, 0.6], [0.25, 1])
    assert study.files.readings == ["c.txt: read 2 cases of tau, gamma"]


def test_a_sheet_of_cases(write):
    write(workbook(notes=[["Hello"]], runs=[["tau"], [2], ["many"]]), "b.xlsx")
    assert "Name one, as in `{file: b.xlsx, sheet: notes}`" in refusal(write(TEXT + "sweep: {cases: b.xlsx}"))
    assert "b.xlsx[runs]:3: tau" in refusal(write(TEXT + "sweep: {cases: {file: b.xlsx, sheet: runs}}"))
    assert "did you mean 'sheet'" in refusal(write(TEXT + "sweep: {cases: {file: b.xlsx, shet: runs}}"))


@pytest.mark.parametrize(
    ("table", "params"),
    [
        (
            'season,version\n"2019/20","1.10"\n"2020/21","1.1"\n',
            [{"season": "2019/20", "version": "1.10"}, {"season": "2020/21", "version": "1.1"}],
        ),
        ('code,rate\n"10",0.5\n', [{"code": "10", "rate": 0.5}]),
        (workbook(s=[["code", "rate"], ["1/2", 0.5]]), [{"code": "1/2", "rate": 0.5}]),
        ('"size","rate"\n"10","0.50"\n', [{"size": 10, "rate": 0.5}]),
        ('"size";"rate"\n"10";"0,5"\n', [{"size": 10, "rate": 0.5}]),
        ('size,rate\n10,"0,5"\n', [{"size": 10, "rate": 0.5}]),
        ('sizes,rate\n"[1, 2]",1\n', [{"sizes": [1, 2], "rate": 1}]),
        ('label,band\n[red]r[/red],"[0,5)"\n', [{"label": "[red]r[/red]", "band": "[0,5)"}]),
    ],
)
def test_a_python_model_gets_quoted_cells_as_text_unless_every_number_is_quoted(received, table, params):
    assert received(table)[0] == params


def test_what_may_have_been_meant_otherwise_is_noted(received):
    assert "1/60 under 'rate' is read as one" in received('"rate"\n"1/60"\n')[1]
    assert "kept '[1, 2' as text" in received('sizes\n"[1, 2"\n')[1]


@pytest.mark.parametrize("quoting", [csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC])
def test_quotes_change_no_point_of_a_disease(write, quoting):
    frame = pd.DataFrame({"gamma": ["1/60"], "walkers": ["12"], "initial.I": ["25%"], "tau": [0.5]})
    studies = []
    for marks in (csv.QUOTE_MINIMAL, quoting):
        write(frame.to_csv(index=False, quoting=marks), "c.csv")
        studies.append(load_study(write(TEXT + "sweep: {cases: c.csv}")))
    assert ids(studies[0]) == ids(studies[1])
    assert studies[0].points[0].swept == studies[1].points[0].swept
