"""The diseases and engines, described from their own definitions."""

import inspect
from collections.abc import Iterator
from typing import Any

from pydantic.fields import FieldInfo

from epicore.diseases.catalogue import CATALOGUE, to_disease
from epicore.engines import ENGINES, to_engine
from epicore.inputs.blocks import Block
from epicore.inputs.errors import InputError, unknown
from epicore.inputs.identity import canonical


def describe(name: str | None) -> Iterator[str]:
    if name is None:
        yield "Diseases (`model`)"
        yield from (f"  {disease:<11}{summary}" for disease, (summary, _) in CATALOGUE.items())
        yield "Engines (`engine`)"
        yield from (f"  {engine:<11}{_summary(to_engine(engine))}" for engine in ENGINES)
        yield "`sweep models NAME` gives the parameters and defaults of one."
    elif name in CATALOGUE:
        yield from _disease(name)
    elif name in ENGINES:
        yield f"{name}: {_summary(to_engine(name))}"
        yield from _settings(to_engine(name).settings)
        yield f"Diseases: {', '.join(disease for disease in CATALOGUE if _runs(name, disease))}"
    else:
        raise InputError(unknown("disease or engine", name, [*CATALOGUE, *ENGINES]))


def _disease(name: str) -> Iterator[str]:
    (summary, written), disease = CATALOGUE[name], to_disease(name)
    yield f"{name}: {summary}"
    yield f"Compartments: {', '.join(disease.compartments)}; infected: {', '.join(disease.infected)}"
    for move in written["transitions"]:
        contact = f" through contact with {_listed(move['contact'])}" if "contact" in move else ""
        counted = f", counted in {move['counts']}" if "counts" in move else ""
        yield f"  {_listed(move['from'])} -> {_listed(move['to'])} at {move['rate']}{contact}{counted}"
    yield "Parameters"
    for parameter in disease.uses:
        default = written.get("defaults", {}).get(parameter)
        yield f"  {parameter:<20}{'required' if default is None else f'default {default}'}"
    yield f"Engines: {', '.join(engine for engine in ENGINES if _runs(engine, name))}"


def _settings(block: type[Block]) -> Iterator[str]:
    for name, field in block.model_fields.items():
        yield f"  {field.alias or name:<13}{_default(field):<15}{block.descriptions()[name]}"


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    default = field.get_default(call_default_factory=True)
    return "optional" if default in (None, (), {}) else f"default {canonical(default)}"


def _listed(names: Any) -> str:
    if isinstance(names, dict):
        return " or ".join(f"{name} ({chance})" for name, chance in names.items())
    return names if isinstance(names, str) else ", ".join(names)


def _summary(engine: object) -> str:
    return (inspect.getdoc(engine) or "").partition("\n")[0]


def _runs(engine: str, disease: str) -> bool:
    try:
        to_engine(engine).adapt(to_disease(disease))
    except InputError:
        return False
    return True
