"""Small jobs on which a twin is compared with the CPU."""

from typing import Any

from epicore.diseases.catalogue import to_disease
from epicore.engines.engine import Batch, Tables
from epicore.engines.recording import Record
from epicore.inputs.files import Files
from epicore.inputs.recipes import prepare_here
from epicore.scenario import resolve

_KEY = 0x9E3779B97F4A7C15
_FIRST_REPLICA = 11
"""Not 0, so that a twin which confuses runs with replicas is found out."""


def tables_of(model: str, engine: str, params: dict[str, Any], replicas: int, **record: Any) -> Tables:
    scenario = resolve(to_disease(model), engine, params, 0, Files())
    numbers = range(_FIRST_REPLICA, _FIRST_REPLICA + replicas)
    return scenario.run(Batch(_KEY, numbers, Record(**record), prepare_here(scenario.recipes)))
