import csv
from html.parser import HTMLParser

import matplotlib
import numpy as np
import pyarrow.parquet as pq
import pytest
from support.folders import folder_of, lifetimes, outline_of

from sweeps.analysis.catalogue import to_analyses
from sweeps.analysis.evidence import Evidence
from sweeps.figures.threshold import threshold_charts
from sweeps.report.publish import publish

ALONG = {"type": "threshold", "along": "walkers"}


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(folder.report.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.addresses += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def transition(path, graphs=("ring", "torus"), analyses=(ALONG,), **more):
    rng, walkers = np.random.default_rng(4), [10, 20, 30, 40] * len(graphs)
    swept = {"graph": np.repeat(graphs, 4).tolist(), "walkers": walkers}
    runs = [lifetimes(rng, 144 * np.exp((count - 25) / 3), 20) for count in walkers]
    return folder_of(path, outline_of(swept, analyses, replicas=20, **more), runs)


def names(path):
    return sorted(file.name for file in path.iterdir())


def test_a_whole_study_and_the_same_without_its_analysis(tmp_path):
    folder = transition(tmp_path)
    lines = publish(folder)
    critical = pq.read_table(folder.table("threshold"))["critical"].to_pylist()
    assert critical == pytest.approx([25, 25], abs=4)
    assert "horizon of 100" in lines[0]
    label, stated, *_ = lines[2].split()
    assert (label, float(stated)) == ("torus", pytest.approx(critical[1], abs=0.5))
    page = Page(folder)
    for words in ("How long?", "depends on the horizon", "restricted to the horizon", "episweep 9.8.7"):
        assert words in page.text
    assert "incomplete" not in page.text
    assert [address[:22] for address in page.addresses] == ["data:image/png;base64,"]
    assert names(folder.figures) == ["threshold.png"]

    folder = transition(tmp_path / "plain", analyses=())
    assert publish(folder) == []
    assert names(folder.figures) == ["summary.duration.png", "summary.png"]


def test_users_text_stays_text(tmp_path):
    graphs = ["<b>x</b>", "=1+1", r"$\frac{$", "_城市", "-1"]
    folder = transition(tmp_path, graphs, name="<i>a</i>", question="{{ 1 / 0 }} <script>")
    with matplotlib.rc_context({"text.usetex": True}):
        publish(folder)
        assert matplotlib.rcParams["text.usetex"]
    page = Page(folder)
    assert not page.tags & {"b", "i", "script"}
    assert all(text in page.text for text in [*graphs, "<i>a</i>", "{{ 1 / 0 }} <script>"])
    with folder.summary_csv.open(encoding="utf-8") as file:
        assert [row["graph"] for row in csv.DictReader(file)][::4] == [graphs[0], "'=1+1", *graphs[2:]]
    assert pq.read_table(folder.summary)["graph"].to_pylist()[::4] == graphs


def test_no_runs_at_all_and_failures(tmp_path):
    outline = outline_of({"walkers": [10, 20]}, [ALONG], replicas=5)
    failures = [None, {"error": ["ValueError: <b>"] * 2, "traceback": ["", ""]}]
    folder = folder_of(tmp_path, outline, [None, None], failures=failures)
    assert "fewer than two" in publish(folder)[1]
    assert pq.read_table(folder.summary)["runs"].to_pylist() == [0, 0]
    for words in ("0 of 10 runs", "2 failed runs", "ValueError: <b>walkers 20"):
        assert words in Page(folder).text


@pytest.mark.parametrize(
    "swept", [{}, {"graph": ["a", "b", "c"]}, {"walkers": [1, 2, 3]}], ids=["unswept", "names", "numbers"]
)
def test_single_runs_and_infinite_outcomes(tmp_path, swept):
    outline = outline_of(swept, [ALONG] * ("walkers" in swept))
    runs = [{"y": [2.0], "z": [np.inf]}, None, {"y": [1.0, np.inf], "z": [0.0, 1.0]}]
    folder = folder_of(tmp_path, outline, runs[: outline.points.num_rows])
    publish(folder)
    assert pq.read_table(folder.summary)["z_max"][0].as_py() == np.inf
    assert len(Page(folder).addresses) == bool(swept)


def test_the_threshold_figure_shows_the_tables(tmp_path):
    evidence = Evidence.gather(transition(tmp_path))
    (analysis,) = to_analyses([ALONG], evidence.outline)
    table = analysis.tabulate(evidence)
    duration, survival = threshold_charts(analysis, evidence, table)[0].figure.axes
    assert (duration.get_yscale(), duration.get_xlabel()) == ("log", "walkers")
    assert duration.lines[1].get_ydata() == pytest.approx(evidence.summary["duration_mean"].to_pylist()[4:])
    assert survival.lines[0].get_ydata() == pytest.approx(evidence.censored[:4] / 20)
    marks = [line.get_xdata()[0] for line in survival.lines if line.get_marker() == "D"]
    assert marks == table["critical"].to_pylist()
