"""A sampled design: each outcome against each sampled key."""

from sweeps.analysis.cautions import rare_outcomes
from sweeps.analysis.evidence import Evidence
from sweeps.analysis.groups import points_by
from sweeps.analysis.rows import floats
from sweeps.analysis.subsets import showing, some
from sweeps.figures import canvas
from sweeps.figures.canvas import Chart, plain
from sweeps.figures.plotting import MOST_CURVES, RESTRICTED, mean_label
from sweeps.figures.style import COLOURS, MARKERS

MOST_PANELS = 16
MOST_DOTS = 2000
MOST_BARS = 300


def scatter_charts(evidence: Evidence, outcomes: list[str]) -> list[Chart]:
    outline, sample = evidence.outline, evidence.outline.sample or {}
    sampled = [key for key in outline.keys if key in sample["keys"]]
    keys = sampled[:MOST_PANELS]
    outcomes = outcomes[: MOST_PANELS // len(keys)]
    groups = list(points_by(outline.points, [key for key in outline.keys if key not in sampled]).items())
    chosen = some(groups, MOST_CURVES)
    shown = {label: points[: MOST_DOTS // len(chosen)] for label, points in chosen}
    dots = sum(map(len, shown.values()))
    barred = dots <= MOST_BARS and evidence.runs.counts.max() > 1
    across = 3 if len(keys) == 1 else min(len(keys), 4)
    figure, panels = canvas.panels(len(keys) * len(outcomes), across, height=2.4)
    for axes, (name, key) in zip(panels, ((name, key) for name in outcomes for key in keys), strict=True):
        x, (mean, low, high) = floats(outline.points[key]), evidence.estimates(name)
        hollow = (evidence.censored > 0) & (name == evidence.named("duration"))
        marks = []
        for place, points in enumerate(shown.values()):
            colour, marker = COLOURS[place % len(COLOURS)], MARKERS[place // len(COLOURS)]
            if barred:
                axes.vlines(x[points], low[points], high[points], colour, linewidth=0.7, alpha=0.35)
            style = {"color": colour, "marker": marker, "linestyle": "", "markersize": 3, "alpha": 0.7}
            for part, face in ((points[hollow[points]], "white"), (points[~hollow[points]], colour)):
                (mark,) = axes.plot(x[part], mean[part], markerfacecolor=face, **style)  # type: ignore[arg-type]
            marks.append(mark)
        axes.set(xlabel=plain(key), ylabel=plain(mean_label(evidence, name), 30))
        if key in sample["log"]:
            canvas.log_scale(axes, "x")
    if any(shown):
        canvas.legend(figure, marks, list(shown))
    else:
        canvas.fix_margins(figure)
    caption = "Each dot is the mean of one sampled point" + ", with its 95% interval" * bool(barred)
    caption += ". The other sampled keys vary from dot to dot." if len(sampled) > 1 else "."
    caption += rare_outcomes(evidence.runs.counts) * bool(barred)
    caption += RESTRICTED * (evidence.named("duration") in outcomes and bool(evidence.censored.any()))
    caption += showing(dots, outline.points.num_rows, "points")
    caption += showing(len(keys), len(sampled), "keys")
    return [Chart("summary", "Outcomes against the sampled keys", caption, figure)]
