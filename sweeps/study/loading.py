"""Reading a study and checking all of it, before any work starts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from epicore.inputs.errors import within
from epicore.inputs.files import Files
from epicore.inputs.numerals import Numeral, tidy
from sweeps.study.curves import Curves, curves_of
from sweeps.study.design import Design, to_design
from sweeps.study.document import Document, read_document
from sweeps.study.dotted_keys import steps_to
from sweeps.study.expansion import Expansion
from sweeps.study.keys import folder_name, to_keys
from sweeps.study.metrics import require_outcome
from sweeps.study.overrides import Overrides, apply_overrides, refuse_swept
from sweeps.study.points import Point, Resolver
from sweeps.study.python_models.doubts import doubtful_keys, doubtful_values
from sweeps.study.python_models.finding import callable_name, is_python_model
from sweeps.study.python_models.params import CORRECTIONS
from sweeps.study.python_models.scenario import PythonScenario
from sweeps.study.replicas import Precision
from sweeps.study.sampled import sample_of
from sweeps.study.study import Study


def load_study(source: str | Path | Mapping[str, Any], overrides: Overrides = ()) -> Study:
    """`overrides` are the `KEY=VALUE` texts of `--set`, or values by their dotted keys."""
    document = read_document(source)
    apply_overrides(document, overrides)
    with document.placing():
        study = _expanded(document)
        if isinstance(study.replicas, Precision):
            with within("replicas"):
                require_outcome(study.replicas.metric, study)
        return _with_analyses(study) if study.analyses else study


def _expanded(document: Document) -> Study:
    given, path = to_keys(document.values), document.path
    files = Files(path.absolute().parent if path else Path.cwd(), dict(given.files), notes=document.notes)
    design = to_design(given.sweep, files, given.seed)
    refuse_swept(document, design)
    expansion = Expansion(design, Resolver(given, files))
    points, curves = expansion.points(), curves_of(expansion)
    if is_python_model(given.model):
        _remark_on_params(given.params, design, points, files)
    if len(points) < design.size:
        files.notes.append(
            f"{design.size:,} combinations make {len(points):,} distinct point{'s' * (len(points) > 1)}: "
            "the others repeat one, or differ only in a key that it ignores"
        )
    return Study(
        name=given.name or folder_name(path.stem if path else ""),
        question=document.question,
        seed=given.seed,
        replicas=given.replicas,
        paired=sorted(set(given.paired)),
        record=given.record,
        timeout=given.timeout,
        keys=list(design.blocks),
        points=points,
        files=files,
        analyses=_analyses(given.analyses, curves),
        sample=sample_of(expansion, points),
        curves=curves,
        sites=curves.ends() if curves else {},
        written=document.values | ({"model": callable_name(given.model)} if callable(given.model) else {}),
    )


def _remark_on_params(params: dict[str, Any], design: Design, points: list[Point], files: Files) -> None:
    """What the user of a Python model should know of the values that it gets."""
    swept = (entry for _, axis in design.axes for row in axis.rows for entry in row.items())
    unswept = ((name, value) for name, value in params.items() if name not in design.blocks)
    files.notes += [*doubtful_values(chain(unswept, swept)), *doubtful_keys(params, design.blocks)]
    scenarios = (point.scenario for point in points if isinstance(point.scenario, PythonScenario))
    kinds = {detail.kind for scenario in scenarios for detail in scenario.details}
    files.corrections += [clause for kind, clause in CORRECTIONS.items() if kind in kinds]
    files.corrections += [clause for _, axis in design.axes for clause in axis.corrections]
    if any(steps_to(params, name) != name.split(".") for name in design.blocks):
        files.corrections.append("a swept name finds a key of params that holds dots")
    if "sequence" in kinds:
        files.readings.append(
            "The model gets arrays, Series and tuples as they were given; study.yaml can hold them only as lists"
        )


def _analyses(written: Sequence[Any], curves: Curves | None) -> list[Any]:
    implied = [{"type": "threshold", "along": curves.axis.search.along}] if curves else []
    has_threshold = any(isinstance(each, dict) and each.get("type") == "threshold" for each in written)
    return [*map(_as_json, written), *([] if has_threshold else implied)]


def _as_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _as_json(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_as_json(item) for item in value]
    if isinstance(value, Numeral):
        return value.text if value.is_label else tidy(value)
    return value


def _with_analyses(study: Study) -> Study:
    """With the inputs that its analyses ask for, once those are checked."""
    from sweeps.analysis.catalogue import parse_analyses, to_analyses  # they bring in the engines

    with within("analyses"):
        study = replace(study, parsed_analyses=parse_analyses(study.analyses))
        study = replace(study, points=list(map(study.with_inputs, study.points)))
        for place, analysis in enumerate(to_analyses(study.analyses, study.outline())):
            if metric := getattr(analysis, "metric", None):
                with within(place):
                    require_outcome(metric, study)
    return study
