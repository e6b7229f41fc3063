"""Reading a study and checking all of it, before any work starts."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from epicore.errors import within
from epicore.files import Files
from epicore.scenario import Scenario
from sweeps.python_models.model import callable_name
from sweeps.study.design import to_design
from sweeps.study.document import Document, read_document
from sweeps.study.expansion import Expansion
from sweeps.study.keys import folder_name, to_keys
from sweeps.study.overrides import Overrides, apply_overrides, refuse_swept
from sweeps.study.points import Resolver
from sweeps.study.study import Study


def load_study(source: str | Path | Mapping[str, Any], overrides: Overrides = ()) -> Study:
    """`overrides` are the `KEY=VALUE` texts of `--set`, or values by their dotted keys."""
    document = read_document(source)
    apply_overrides(document, overrides)
    with document.placing():
        study = _expanded(document)
        return _with_analyses(study) if study.written.get("analyses") else study


def _expanded(document: Document) -> Study:
    given, path = to_keys(document.values), document.path
    files = Files(path.absolute().parent if path else Path.cwd(), dict(given.files))
    design = to_design(given.sweep, files)
    refuse_swept(document, design)
    points = Expansion(design, Resolver(given, files)).points()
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
        written=document.values | ({"model": callable_name(given.model)} if callable(given.model) else {}),
    )


def _with_analyses(study: Study) -> Study:
    """With the inputs that its analyses ask for, once those are checked."""
    from sweeps.analysis.catalogue import parse_analyses, to_analyses  # it brings in pandas and scipy

    with within("analyses"):
        analyses = parse_analyses(study.outline().analyses)
        wanted = [
            tuple(
                recipe for analysis in analyses for recipe in analysis.recipes(point.scenario, study.record)
            )
            if isinstance(point.scenario, Scenario)
            else ()
            for point in study.points
        ]
        if any(wanted):
            pairs = zip(study.points, wanted, strict=True)
            study = replace(study, points=[replace(point, analysed=recipes) for point, recipes in pairs])
        to_analyses(study.outline().analyses, study.outline())
    return study
