import pytest
from support.study_files import TEXT, refusal, study_dict

GRID = "sweep:\n  grid:\n    "


@pytest.mark.parametrize(
    ("old", "new", "start", "hint"),
    [
        ("replicas: 3", "replicas: 2.5", "5: replicas", "whole number, not 2.5"),
        ("replicas: 3", "replica: 3", "5: replica", "did you mean 'replicas'"),
        ("replicas: 3", "horizon: 3", "5: horizon", "params.horizon"),
        ("seed: 1", "seed: -1", "4: seed", "at least 0"),
        ("seed: 1", "name: ../up", "4: name", "cannot name a folder"),
        ("scis", "scsi", "2: model", "did you mean 'scis'"),
        ("model: scis", "", "3: model", "is required"),
        ("engine: walkers", "", "2: engine", "is required"),
        ("engine: walkers", "engine: walker", "3: engine", "did you mean 'walkers'"),
        ("{I: 50%}", "{Infectd: 10}", "12: params.initial.Infectd", "did you mean 'I'"),
        ("{I: 50%}", "{I: 0.3}", "12: params.initial.I", "write 30%"),
        ("  tau: 1", "  tau: 1\n  tau: 2", "11: params.tau", "twice, first on line 10"),
        ("  tau: 1", "  tau: 1\n  walk_rat: 2", "11: params.walk_rat", "did you mean 'walk_rate'"),
        ("gamma", "gama", "11: params.gama", "did you mean 'gamma'"),
        ("nodes: 9", "nodes: 9, left: 2", "7: params.network.left", "unknown key"),
        ("0.5", "0,5", "9: params.contagion", "with a point"),
        ("1e2", ".inf", "13: params.horizon", "finite"),
        ("  horizon: 1e2\n", "", "6: params.horizon", "is required"),
        ("  tau: 1", "\ttau: 1", "10: not valid YAML", "not tabs"),
        ("  tau: 1", "  tau:1", "10: not valid YAML", "space after the colon"),
        ("nodes: 9}", "nodes: 9", "8: not valid YAML", "begins on line 7"),
        ("tau: 1", "tau: *rate", "10: not valid YAML", "undefined alias"),
        ("tau: 1", "tau: \x07", "10: remove", "U+0007"),
        ("tau: 1", "tau: !!python/name:os.system x", "10: params.tau", "no YAML tags"),
        ("tau: 1", "[tau]: 1", "10: params", "a key must be a name"),
    ],
)
def test_a_mistake_names_file_line_key_and_fix(write, old, new, start, hint):
    message = refusal(write(TEXT.replace(old, new)))
    assert message.startswith(f"s.yaml:{start}") and hint in message


@pytest.mark.parametrize(
    ("added", "start", "hint"),
    [
        (GRID + "walk_rat: [1, 2]", "16: sweep.grid.walk_rat", "did you mean 'walk_rate'"),
        (GRID + "beta: [1, 2]", "16: sweep.grid.beta", "unknown key 'beta'"),
        (GRID + "netwrk.nodes: [4]", "16: sweep.grid.netwrk.nodes", "did you mean 'network'"),
        (GRID + "seed: [1, 2]", "16: sweep.grid.seed", "top level"),
        (GRID + "params.tau: [1]", "16: sweep.grid.params.tau", "write tau"),
        (GRID + "network: {nodes: [4]}", "16: sweep.grid.network", "write network.nodes"),
        (GRID + "tau: 2", "16: sweep.grid.tau", "must be a list"),
        (GRID + "tau: [1,000, 2,000]", "16: sweep.grid.tau", "write 10000"),
        (GRID + "tau: []", "16: sweep.grid.tau", "must be a list"),
        (GRID + "walkers.x: [1]", "16: sweep.grid.walkers.x", "has no keys"),
        (GRID + "tau: {from: 1, to: 2, stpe: 1}", "16: sweep.grid.tau.stpe", "did you mean 'step'"),
        (GRID + "walkers:\n    - 4\n    - 4.5", "18: sweep.grid.walkers[1]", "at the point walkers = 4.5"),
        (GRID + "tau: [1]\n  zip: {tau: [2]}", "17: sweep.zip.tau", "swept under grid already"),
        (
            "sweep:\n  zip:\n    tau: [1, 2, 3]\n    gamma: [1, 2]",
            "17: sweep.zip.gamma",
            "2 values and tau has 3",
        ),
        ("sweep:\n  cases:\n  - {tau: 1}\n  - {tau: -1}", "17: sweep.cases[1].tau", "at least 0"),
        ("sweep:\n  cases: [3]", "15: sweep.cases[0]", "must be a mapping"),
        ("sweep:\n  cases: gone.csv", "15: sweep.cases", "there is no file"),
        ("sweep:\n  gird: {tau: [1]}", "15: sweep.gird", "did you mean 'grid'"),
        ("paired: [tau, netwrk.type]", "14: paired[1]", "did you mean 'network.type'"),
        ("record:\n  serie: true", "15: record.serie", "did you mean 'series'"),
        ("record:\n  series: {every: 1e-9}", "15: record.series.every", "limit"),
        ("analyses:\n- {type: threshold, along: tau}", "15: analyses[0].along", "tau"),
        ("---\nseed: 2", "14: not valid YAML", "one study"),
    ],
)
def test_mistakes_in_the_other_blocks(write, added, start, hint):
    message = refusal(write(TEXT + added))
    assert message.startswith(f"s.yaml:{start}") and hint in message


@pytest.mark.parametrize("types", ["[torus, ring]", "[ring, torus]"])
def test_the_point_is_named_only_if_others_are_sound(write, types):
    swept = TEXT + GRID + f"network.type: {types}"
    some = refusal(write(swept.replace("nodes: 9", "nodes: 10")))
    assert some.startswith("s.yaml:7: params.network.nodes") and "at the point network.type = torus" in some
    assert "at the point" not in refusal(write(swept.replace("1e2", "-1")))


def test_a_mistake_in_a_cases_file_is_placed_there(write):
    study = write(TEXT + "sweep: {cases: c.csv}")
    write("tau,walkers\n1,4\n\n2,many\n", "c.csv")
    assert "c.csv:4: walkers: must be a finite number" in refusal(study)
    write("tau,walkers\n1,[4\n", "c.csv")
    assert "c.csv:2: walkers: must be a finite number, not '[4'" in refusal(study)
    write("tau\n" + "1\n" * 1_000_001, "c.csv")
    assert "limit of 1,000,000" in refusal(study)
    write("tau,walkers\n", "c.csv")
    assert "a line for each point" in refusal(study)


@pytest.mark.parametrize("text", ["", "# only a comment", "- a\n- b", "hello"])
def test_a_file_that_is_no_mapping(write, text):
    assert refusal(write(text)).startswith("s.yaml:1: a study is a mapping")


def test_a_missing_file_suggests_its_neighbour(write):
    write(TEXT, "study.yaml")
    assert "did you mean 'study.yaml'" in refusal("study.yml")


def bomb(template):
    levels = [
        f"a{level + 1}: &a{level + 1} " + template % ", ".join([f"*a{level}"] * 9) for level in range(12)
    ]
    return "\n".join(["a0: &a0 {x: 1}", *levels])


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("#" * 2_000_001, "limit of 2 MB"),
        ("a: " + "[" * 100_000, "nested more than 32"),
        ("a: &a [*a]", "contains itself"),
        ("a: &a {<<: *a}", "contains itself"),
        ("a0: &a0 1\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(40)), "nested more than 32"),
        (bomb("[%s]"), "aliases written out"),
        (bomb("{<<: [%s]}"), "aliases written out"),
        (TEXT + GRID + "tau: {from: 0, to: 1, step: 1e-200}", "limit is 1,000,000"),
        (TEXT + GRID + "tau: &r {from: 1, to: 1001, step: 1}\n    gamma: *r", "1,002,001 points"),
    ],
    ids=["size", "depth", "cycle", "merge cycle", "alias depth", "bomb", "merge bomb", "range", "product"],
)
def test_limits(write, text, hint):
    assert hint in refusal(write(text))


def test_python_values_that_no_file_could_hold():
    circle = []
    circle.append(circle)
    assert "contains itself" in refusal(study_dict({"tau": circle}))
    assert refusal(study_dict({"tau": {1, 2}})).startswith("params.tau: must be a number")
    assert "characters" in refusal(study_dict(sweep={"grid": {"tau": range(10**12)}}))
