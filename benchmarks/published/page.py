"""The page: its sections in order, with a note in place of any whose data is absent."""

import inspect
from collections.abc import Callable, Iterator

from benchmarks.harness import Skipped
from benchmarks.published import control, individuals, networks, vaccination, walkers
from benchmarks.published.launches import Launches

Section = Callable[[Launches], Iterator[str]]

OPENING = """# Our results beside the published ones

The methods come from five theses: Tavares (UFRJ, 2018), Alvarenga (UFMG, 2008), Galvão Filho (UFG, 2019),
Marques Júnior (UFSJ, 2021) and Gonçalves (UFC, 2023). Brackets hold 95% intervals. *Published* values are the theses',
which give no error. *Independent* ones come from a separate implementation of the same model; ± is one standard error.

`python -m benchmarks.published` writes this page, in a few minutes. It keeps its launches in `--results`
(`results/published`), so a rerun reuses them. The real networks belong to their authors and are not shipped: it reads
them from `--data` (`../shared/data`), and leaves out a section whose file is absent."""

SECTIONS: dict[str, Section] = {
    "Thresholds of walkers": walkers.thresholds,
    "Survival of walkers": walkers.survival,
    "Residuals of `contacts`": individuals.residuals,
    "Time to eradication": individuals.eradication,
    "Pulses": control.pulses,
    "Optimal control": control.optimal,
    "Closure": networks.closure,
    "PageRank": vaccination.pagerank,
    "One dose": vaccination.one_dose,
    "GASIR's ring": vaccination.ring,
}


def page(launches: Launches) -> str:
    return "\n\n".join([OPENING, *(section(title, launches) for title in SECTIONS)]) + "\n"


def section(title: str, launches: Launches) -> str:
    try:
        paragraphs = [inspect.cleandoc(paragraph) for paragraph in SECTIONS[title](launches)]
    except Skipped as reason:
        paragraphs = [f"Left out: {reason}."]
    return "\n\n".join([f"## {title}", *paragraphs])
