"""A JSON Schema of the study file, for editors, made from the blocks that check a study."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from epicore.diseases.catalogue import CATALOGUE
from epicore.diseases.definition import Disease, Transition
from epicore.engines import ENGINES, to_engine
from epicore.engines.recording import Record, Series, Snapshots
from epicore.inputs.blocks import Block
from epicore.inputs.table_file import TableFile
from epicore.interventions.control.catalogue import CONTROLS
from epicore.interventions.vaccination.catalogue import STRATEGIES
from epicore.networks.catalogue import TYPES
from epicore.populations.initial import Cases
from sweeps.analysis.catalogue import ANALYSES
from sweeps.study.axes import BLOCKS
from sweeps.study.keys import StudyKeys
from sweeps.study.ranges import Range
from sweeps.study.replicas import Precision
from sweeps.study.sample import Sample
from sweeps.study.search import Search

Schema = dict[str, Any]
_NUMBER: Schema = {"type": ["number", "string"]}  # 1/60 and 30% are text to an editor


def study_schema() -> Schema:
    """It knows keys and their choices. What depends on other keys, such as what is required, is left to `plan`."""
    disease = _object([Disease], transitions={"type": "array", "items": _object([Transition])})
    switches: dict[str, type[Block]] = {"series": Series, "snapshots": Snapshots}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "episweep study",
        "required": ["model"],
        **_object(
            [StudyKeys],
            model={"anyOf": [{"enum": list(CATALOGUE)}, {"type": "string", "pattern": ":"}, disease]},
            engine={"enum": list(ENGINES)},
            seed=_NUMBER,
            replicas={"anyOf": [_NUMBER, _object([Precision])]},
            params=_params(),
            sweep=_sweep(),
            record=_object(
                [Record],
                **{
                    key: {"anyOf": [{"type": "boolean"}, _object([block])]} for key, block in switches.items()
                },
            ),
            analyses={"type": "array", "items": _variants(ANALYSES) | {"required": ["type"]}},
        ),
    }


def _params() -> Schema:
    """Any other key may be a parameter of the disease. So may these, or of a Python model, with other values."""
    schema = _object(
        [to_engine(name).settings for name in ENGINES],
        initial={"type": "object", "additionalProperties": {"anyOf": [_NUMBER, _object([Cases])]}},
        network=_variants(TYPES),
        vaccination={"anyOf": [_NUMBER, _variants(STRATEGIES)]},
        control={"anyOf": [_NUMBER, _variants(CONTROLS)]},
    )
    return schema | {"additionalProperties": True}


def _sweep() -> Schema:
    lists = {"type": "object", "additionalProperties": {"anyOf": [{"type": "array"}, _object([Range])]}}
    cases = {"anyOf": [{"type": ["string", "array"], "items": {"type": "object"}}, _object([TableFile])]}
    blocks = {
        "grid": lists,
        "zip": lists,
        "cases": cases,
        "sample": _object([Sample]),
        "search": _object([Search]),
    }
    return {
        "type": "object",
        "properties": {name: blocks[name] for name in BLOCKS},
        "additionalProperties": False,
    }


def _variants(variants: Mapping[str, type[Block]]) -> Schema:
    """The keys of all of them together, since a sweep may go from one to another."""
    selector = next(iter(variants.values())).selector
    assert selector
    return _object(variants.values(), **{selector: {"enum": list(variants)}})


def _object(blocks: Iterable[type[Block]], **known: Schema) -> Schema:
    properties: Schema = {}
    for block in blocks:
        for name, field in block.model_fields.items():
            entry = properties.setdefault(key := field.alias or name, known.get(key) or _simple(field))
            if description := block.descriptions()[name]:
                properties[key] = {"description": description} | entry
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _simple(field: FieldInfo) -> Schema:
    if get_origin(field.annotation) is Literal and not field.metadata:
        return {"enum": list(get_args(field.annotation))}
    return {"type": "boolean"} if field.annotation is bool else {}
