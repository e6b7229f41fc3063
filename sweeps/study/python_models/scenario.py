"""A Python model with its params, which stands where a disease on an engine would."""

import copy
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from epicore.engines.engine import Batch, Tables
from epicore.engines.recording import Record
from epicore.inputs.errors import Key
from epicore.inputs.identity import digest
from epicore.inputs.recipes import Recipe
from epicore.kernels.halting import check_halt
from sweeps.study.python_models.global_streams import global_streams_kept, seed_global_streams
from sweeps.study.python_models.model import LoadedModel, PythonModel
from sweeps.study.python_models.number_keys import needs_text_keys
from sweeps.study.python_models.outcomes import Row, to_columns, to_row
from sweeps.study.python_models.params import Detail, model_params, naming_params, shown_params


class RunFailed(Exception):
    """A replica raised this one's cause. `done` holds those before it, which need not run again."""

    def __init__(self, replica: int, done: Tables) -> None:
        super().__init__(replica)
        self.replica, self.done = replica, done


@dataclass(frozen=True)
class PythonScenario:
    model: PythonModel
    params: dict[str, Any]
    """As the study has them."""
    details: tuple[Detail, ...] = ()

    deterministic = False
    label = "python"

    @property
    def recipes(self) -> dict[str, Recipe]:
        return {}

    def identity(self) -> dict[str, Any]:
        return {"params": naming_params(self.params)}

    def written(self) -> dict[str, Any]:
        return shown_params(self.params)

    def unread(self, params: Mapping[str, Any]) -> Iterator[tuple[Key, list[str]]]:
        return iter(())

    def revision(self) -> str:
        return digest([self.model.revision, self.details]) if self.details else self.model.revision

    def recorded(self, record: Record) -> dict[str, Any]:
        return {}

    def gpu_runs(self, record: Record) -> int:
        return 0

    def run(self, batch: Batch) -> Tables:
        rows: list[Row] = []
        given = model_params(self.params)
        nested = any(isinstance(value, list | dict) for value in self.params.values())
        with self.model.loaded() as model, global_streams_kept():
            for replica in batch.replicas:
                check_halt()
                params = copy.deepcopy(given) if nested else given.copy()
                try:
                    rows.append(to_row(self._returned(model, params, batch.key, replica)))
                except (Exception, SystemExit) as error:
                    raise RunFailed(replica, _runs(batch, rows)) from error
        return _runs(batch, rows)

    def _returned(self, model: LoadedModel, params: Any, key: int, replica: int) -> Any:
        """No object can be both a number and text, so a model that needs text keys is called again with those."""
        try:
            return _call(model, params, key, replica)
        except (KeyError, TypeError) as error:
            texts = {text for detail in self.details if detail.kind == "keys" for text in detail.value}
            if not (texts and needs_text_keys(error, texts)):
                raise
            try:
                return _call(model, copy.deepcopy(model_params(self.params, text_keys=True)), key, replica)
            except Exception as second:
                error.add_note(f"With its number keys as text, the model raised {second!r}")
            raise


def _call(model: LoadedModel, params: Any, key: int, replica: int) -> Any:
    model.enter_folder()
    return model.function(params, _seeded(key, replica))


def _seeded(key: int, replica: int) -> np.random.Generator:
    sequence = np.random.SeedSequence(key, spawn_key=(replica,))
    seed_global_streams(sequence)
    return np.random.Generator(np.random.SFC64(sequence))


def _runs(batch: Batch, rows: list[Row]) -> Tables:
    return {"runs": {"replica": batch.numbers[: len(rows)], **to_columns(rows)}}
