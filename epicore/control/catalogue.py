"""Every type of control, and the choice among them."""

from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from epicore.control.best_pulses import BestPulses
from epicore.control.control import Control, NoControl
from epicore.control.optimal.optimal import Optimal
from epicore.control.pulses import Pulses
from epicore.inputs.blocks import parse_variant

CONTROLS: dict[str, type[Control]] = {
    "none": NoControl,
    "pulses": Pulses,
    "best_pulses": BestPulses,
    "optimal": Optimal,
}


def _to_control(given: Any, info: ValidationInfo) -> Control | None:
    return None if given is None else parse_variant(CONTROLS, given, info)


AnyControl = Annotated[Control | None, PlainValidator(_to_control)]
