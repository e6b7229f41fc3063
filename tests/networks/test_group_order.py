import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.generated import block

import epicore
from epicore.inputs.files import Files
from epicore.networks.group_order import natural_order

RISING = [
    "0-4|5-17|18-64|65+|unknown",
    "<5|5-17|18-64|>64",
    "< 1|1–4|5 to 17|18|>18|≥100",
    "Under 5|5-17|18 to under 65|65 and over|Over 100",
    "under-5|5-9|10-64|over-64",
    "4 and under|4-9|10 or older",
    "<5|<18|<65|65+",
    "under 5s|Age 5-17|aged 18-64|65 years or more",
    "(-Inf,5]|(5,18]|(18,100]|(100,1e+03]|(1e+03, Inf]",
    "[0,5)|[5,100)|[100,200)",
    "(-0.001, 2.25]|(2.25, 2.5]|(2.5, 10.0]",
    "0.25-0.5|0.5-1.25|1.25-1.5|1.5-10|10+",
    "0,25-0,5|0,5-1,25|1,25-1,5|1,5-10",
    "below -20|-20 to -11|−10 to −1|0 to 9|10+",
    "under $900|$900-$1,999|$2,000-$9,999|$10,000+",
    "<2wks|2-25 weeks|6-11 months|1-4 years|5-9|10+",
    "0-5m|6-11m|1-4y|5y+",
    "Y_LT5|Y5-9|Y10-14|Y_GE85",
    "A00-A04|A05-A14|A80+",
    "F 5-17|F 18-64|M <5|M 5-17",
    "1|1A|1d|1m|2|2d|10A|Teachers",
    "ward-1|ward-2|ward-10|wardrobe",
    "1.2.9|1.2.10|1.10.1",
    "007|7|08",
    "Dover 9|Dover 10|Dublin|agency 1|b",
    "MED|NUR|adm|old|young",
]


@pytest.mark.parametrize("names", RISING)
def test_bands_rise_however_they_are_written(names):
    expected = names.split("|")
    for given_names in (expected[::-1], sorted(expected), random.Random(1).sample(expected, len(expected))):
        assert [given_names[position] for position in natural_order(given_names)] == expected


@settings(max_examples=200, derandomize=True)
@given(st.lists(st.text("019.,-<>+([ ymeé٣²\n", max_size=8), unique=True, max_size=6))
def test_the_order_of_any_names_does_not_depend_on_the_rows(names):
    back = names[::-1]
    assert [names[n] for n in natural_order(names)] == [back[n] for n in natural_order(back)]


def star(folder, bands):
    (folder / "e.csv").write_text("source,target\n" + "".join(f"0,{n}\n" for n in range(1, len(bands))))
    (folder / "n.csv").write_text("id,band\n" + "".join(f"{n},{band}\n" for n, band in enumerate(bands)))
    return {"file": folder / "e.csv", "node_table": folder / "n.csv", "groups": {"attribute": "band"}}


def test_a_list_by_age_lands_on_the_ages_meant(tmp_path):
    network = star(tmp_path, ["0-4", "0-4", "5-17", "5-17", "18-64", "18-64", "18-64", "65+"])
    params = {"update": "sync", "beta": [0, 1, 0, 0], "initial": {"I": {"nodes": [0]}}, "horizon": 5}
    runs = epicore.simulate("si", "network", params | {"network": network})["runs"]
    assert (runs["infections_5-17"][0], runs["infections_18-64"][0]) == (2, 0)


@pytest.mark.parametrize(
    ("bands", "order", "corrected"),
    [(["18-64", "5-17"], "5-17, 18-64", True), (["b", "a"], "a, b", False), ([10, 9], "9, 10", False)],
)
def test_the_order_is_shown_and_only_a_new_order_is_a_correction(tmp_path, bands, order, corrected):
    block(files=(files := Files(tmp_path)), type="file", **star(tmp_path, bands))
    assert f"groups by 'band', in order: {order}" in files.readings
    assert ["natural order" in clause for clause in files.corrections] == [True] * corrected


@pytest.mark.parametrize(("bands", "noted"), [("18+,5-17", True), ("5-17,18+", False), ("young,old", False)])
def test_a_mixing_table_keeps_its_order_and_says_if_its_bands_do_not_rise(tmp_path, bands, noted):
    rows = "".join(f"{band},1,3,4\n" for band in bands.split(","))
    (tmp_path / "m.csv").write_text(f"band,share,{bands}\n{rows}")
    network = block(files=(files := Files(tmp_path)), type="age_structured", nodes=100, mixing="m.csv")
    assert ",".join(network.roster().groups) == bands
    assert ["do not rise" in note for note in files.notes] == [True] * noted
