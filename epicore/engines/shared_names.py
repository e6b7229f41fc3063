"""Names that both a disease and an engine's settings use."""

from collections.abc import Mapping
from typing import Any

from epicore.diseases.definition import Disease
from epicore.diseases.parameters import Parameters
from epicore.engines.engine import Settings
from epicore.inputs.blocks import parse
from epicore.inputs.corrections import Correction
from epicore.inputs.errors import InputError, within
from epicore.inputs.files import Caution, Files


def parse_settings(
    block: type[Settings], params: Mapping[str, Any], disease: Disease, parameters: Parameters, files: Files
) -> Settings:
    """The keys of its errors begin with `model` or `params`."""
    for name in sorted(disease.defaults.keys() & block.nameable - params.keys()):
        if name not in parameters.values:
            problem = "is a setting of the engine, and no expression names it; give it under params"
            raise InputError(problem, ("model", "defaults", name))
        text = (
            f"The disease's default for {name} also sets the engine's {name}; rename it if that is not meant."
        )
        files.caution(Caution(("shared", name), 0, text))
    with within("params"):
        return parse(block, _for_the_engine(block, params, parameters), files)


def sharing_corrections(settings: Settings, parameters: Parameters) -> list[Correction]:
    shared, fields = settings.nameable & parameters.values.keys(), type(settings).model_fields
    return [Correction.SHARED_SETTING] * any(
        getattr(settings, name) != fields[name].default for name in shared
    )


def _for_the_engine(
    block: type[Settings], params: Mapping[str, Any], parameters: Parameters
) -> dict[str, Any]:
    """A name that the disease uses is the disease's alone, unless the engine needs it or lets it be named."""
    given = dict(params)
    for name in parameters.values.keys() & block.model_fields.keys():
        value = parameters.expanded[name]
        if block.model_fields[name].is_required():
            continue
        if name not in block.nameable:
            given.pop(name, None)
        elif isinstance(value, float):
            given[name] = value
        elif name not in parameters.varying or name not in params:
            problem = (
                "is a setting of the engine too, so it must be a number; or give the parameter another name"
            )
            raise InputError(problem, (name,))
    return given
