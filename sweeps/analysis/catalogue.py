"""The analyses that a study can name."""

from typing import Annotated, Any

from pydantic import PlainValidator

from epicore.inputs.blocks import Block, parse_strictly, parse_variant
from epicore.inputs.errors import InputError, shown, within
from sweeps.analysis.analysis import Analysis
from sweeps.analysis.compare import Compare
from sweeps.analysis.overlap import Overlap
from sweeps.analysis.residuals import Residuals
from sweeps.analysis.sensitivity import Sensitivity
from sweeps.analysis.threshold import Threshold
from sweeps.store.outline import Outline

ANALYSES: dict[str, type[Analysis]] = {
    "threshold": Threshold,
    "residuals": Residuals,
    "compare": Compare,
    "overlap": Overlap,
    "sensitivity": Sensitivity,
}


class _Listed(Block):
    analyses: list[
        Annotated[Analysis, PlainValidator(lambda given, info: parse_variant(ANALYSES, given, info))]
    ]


def parse_analyses(given: list[Any]) -> list[Analysis]:
    """The key of a mistake starts at its place in the list."""
    if not isinstance(given, list | tuple):
        raise InputError(f"must be a list such as [{{type: threshold, along: walkers}}], not {shown(given)}")
    try:
        return parse_strictly(_Listed, {"analyses": given}).analyses
    except InputError as error:
        error.key = error.key[1:]
        raise


def to_analyses(given: list[Any], outline: Outline) -> list[Analysis]:
    """A study's `analyses`, checked against its outline."""
    analyses = parse_analyses(given)
    titles = [analysis.title.casefold() for analysis in analyses]  # some file systems ignore case
    for place, analysis in enumerate(analyses):
        with within(place):
            if titles[place] in titles[:place]:
                problem = f"another analysis is called {analysis.title!r}; give each its own `name`"
                raise InputError(problem, ("name",) if analysis.name else ())
            analysis.check(outline)
    return analyses
