"""Small files of the kinds that are easily misread, through the commands and functions that users call."""

import json
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import epicore
import sweeps
from cli.commands import app
from epicore.inputs.errors import InputError

FOLDER = Path(__file__).with_name("awkward_files")
READINGS = [
    ("all_pairs_named_tie.csv", {}, 6, 5, ""),
    ("zero_weight_pairs.csv", {"weighted": True}, 6, 5, "weights from column 'weight'"),
    ("na_index_cases.csv", {}, 6, 3, ""),
    ("spell_times_first.csv", {}, 5, 5, ""),
    ("text_header.csv", {}, 4, 3, ""),
    ("indexed_contacts.csv", {"format": "contacts"}, 4, 3, ""),
    ("distance_fourth.csv", {"columns": [2, 3, 4], "weighted": True}, 4, 3, "weights from column 4"),
    ("incidence_small.csv", {}, 7, 6, "'mode'"),
    ("relation_middle.sif", {}, 5, 5, ""),
    ("tuple_labels.txt", {}, 4, 4, ""),
    ("konect_isol", {}, 6, 2, ""),
    ("konect_dyn", {}, 4, 3, "1 row on which an edge is removed"),
    ("multirel.net", {}, 3, 2, "2 relations"),
    ("small.gexf", {}, 3, 2, ""),
    ("one_file.zip", {}, 3, 2, ""),
    ("two_mode_matrix.net", {}, 5, 4, ""),
    ("relprefix.net", {}, 3, 2, ""),
    ("paj.paj", {}, 3, 1, ""),
    ("neg.mtx", {}, 3, 2, ""),
    ("matrix_na.csv", {}, 4, 3, "missing value"),
    ("blank_partner.tsv", {"columns": ["Actor", "Recipient"]}, 3, 2, "empty or missing"),
    ("household_ids.csv", {"columns": [["h1", "m1"], ["h2", "m2"]]}, 4, 3, ""),
    ("edges4.txt", {"node_table": "nodes_r_write_table.txt"}, 4, 3, "2 attributes"),
    ("edges4.txt", {"node_table": "nodes_headerless.txt"}, 4, 3, "2 attributes"),
    ("edges_by_name.csv", {"node_table": "nodes_other_key.csv"}, 3, 2, "by column 'case_name'"),
]
PARAMS = {"beta": 1, "gamma": 1, "initial": {"I": 1}, "horizon": 5}


@pytest.fixture(autouse=True)
def beside_the_files(monkeypatch):
    monkeypatch.chdir(FOLDER)


def sweep(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    return result


def launch(study, tmp_path):
    printed = sweep("launch", study, "--backend", "local", "--out", tmp_path / "out").output
    return " ".join(printed.split()), sweeps.load(tmp_path / "out").runs


def written(tmp_path, network):
    study = {"model": "sir", "engine": "network", "replicas": 2, "params": PARAMS | {"network": network}}
    (tmp_path / "s.yaml").write_text(json.dumps(study))
    return tmp_path / "s.yaml"


@pytest.mark.parametrize(("name", "keys", "nodes", "edges", "told"), READINGS)
def test_the_network_command_reads_the_right_graph(name, keys, nodes, edges, told):
    settings = [f"--set={key}={json.dumps(value)}" for key, value in keys.items()]
    found = json.loads(sweep("network", name, "--json", *settings).stdout)
    assert (found["nodes"], found["edges"]) == (nodes, edges)
    assert told in " ".join([found.get("read", ""), *found["notes"]])


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_column_that_is_left_out_gives_no_weights():
    network = {"file": "distance_fourth.csv", "columns": [2, 3], "weighted": True}
    with pytest.raises(InputError, match=r"`columns: \[2, 3, 4\]`"):
        epicore.simulate("sir", "network", PARAMS | {"network": network})


def test_a_launch_says_what_it_read_and_gives_the_dose_to_the_hub(tmp_path, no_figures):
    printed, runs = launch("zero_weight_pairs.yaml", tmp_path)
    assert set(runs["infections"]) == {1}
    assert (
        "zero_weight_pairs.csv: read 6 nodes and 5 edges from column 'source' and column 'target'" in printed
    )


def test_cases_as_r_writes_them(tmp_path, no_figures):
    printed, runs = launch("cases_r_write_table.yaml", tmp_path)
    assert sorted(runs["beta"]) == [0.5, 0.6] and "read 2 cases of beta, gamma" in printed


def test_cases_whose_header_is_a_comment_are_refused(tmp_path):
    (tmp_path / "c.txt").write_text("# beta gamma\n0.5 0.25\n0.6 0.2\n")
    study = {"model": "sir", "engine": "ode", "sweep": {"cases": str(tmp_path / "c.txt")}}
    with pytest.raises(InputError, match=r"c\.txt:2: .*the first must name the keys"):
        sweeps.run(study, out=tmp_path / "out", backend="local")


def test_degrees_on_a_sheet_are_reported_and_kept_with_the_results(tmp_path, no_figures):
    with pd.ExcelWriter(book := tmp_path / "d.xlsx") as writer:
        for sheet, degrees in {"sparse": [1, 1], "dense": [2, 2, 3, 3, 2]}.items():
            pd.DataFrame({"degree": degrees}).to_excel(writer, sheet_name=sheet)
    network = {"type": "configuration", "degrees": {"file": "d.xlsx", "sheet": "dense"}}
    printed, runs = launch(written(tmp_path, network), tmp_path)
    assert "read 5 degrees from column 'degree', with a mean of 2.4" in printed
    book.unlink()
    pd.testing.assert_frame_equal(launch(tmp_path / "out" / "study.yaml", tmp_path / "again")[1], runs)
