"""The engines. A new one is a module and a line in this table."""

import functools
import importlib
from typing import TYPE_CHECKING, Any

from epicore.inputs.errors import InputError, unknown

if TYPE_CHECKING:
    from epicore.engines.engine import Engine

# Named, not imported, so that a study loads only the engines that it runs.
ENGINES = {
    "ode": "ode.engine:Ode",
    "individual": "individual.engine:Individual",
    "gillespie": "gillespie.engine:Gillespie",
    "binomial": "binomial.engine:Binomial",
    "network": "network.engine:OnNetwork",
    "walkers": "walkers.engine:Walkers",
    "surrogate": "surrogate.engine:Surrogate",
}


def to_engine(name: Any) -> "Engine":
    if not isinstance(name, str) or name not in ENGINES:
        raise InputError(unknown("engine", name, ENGINES))
    return _load(name)


@functools.cache
def _load(name: str) -> "Engine":
    module, attribute = ENGINES[name].split(":")
    return getattr(importlib.import_module(f"{__name__}.{module}"), attribute)()
