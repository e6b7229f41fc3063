"""Running one scenario in this process, with nothing stored."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from epicore.inputs.errors import InputError, unknown, within

if TYPE_CHECKING:
    import pandas as pd


def simulate(
    model: str | Mapping[str, Any],
    engine: str,
    params: Mapping[str, Any],
    *,
    replicas: int = 1,
    seed: int = 0,
    record: Mapping[str, Any] | None = None,
) -> dict[str, "pd.DataFrame"]:
    """The table `runs` and those that `record` adds, by name. The arguments are a study file's keys.

    The notes that a launch would print are issued as warnings.
    """
    # Imported here so that `import epicore` stays quick for the command line.
    from epicore.diseases.catalogue import to_disease
    from epicore.engines.engine import Batch
    from epicore.engines.recording import BESIDE_RUNS, Record
    from epicore.frames import to_arrow, to_frame
    from epicore.inputs.blocks import parse_strictly
    from epicore.inputs.fields import bounded
    from epicore.inputs.files import Files
    from epicore.inputs.identity import stream_key
    from epicore.inputs.numerals import to_whole
    from epicore.inputs.recipes import prepare_here
    from epicore.networks.readers.from_networkx import as_file
    from epicore.scenario import resolve

    with within("model"):
        disease = to_disease(model)
    with within("replicas"):
        replicas = bounded(to_whole, 1)(replicas)
    with within("seed"):
        seed = bounded(to_whole, 0)(seed)
    if isinstance(params, Mapping) and "network" in params:
        with within("params", "network"):
            params = {**params, "network": as_file(params["network"])}
    files = Files()
    scenario = resolve(disease, engine, params, seed, files)
    for path, valid in scenario.unread(params):
        raise InputError(unknown("key", path[-1], valid), ("params", *path))
    with within("record"):
        wanted = parse_strictly(Record, record or {})
    for name in wanted.identity().keys() - scenario.recorded(wanted).keys():
        raise InputError(f"the engine {engine!r} cannot record this", ("record", name))
    for note in dict.fromkeys(files.notes):
        warnings.warn(note.removeprefix("Warning: "), stacklevel=2)
    scenario = scenario.recording(wanted)
    key = stream_key(seed, {"model": model if isinstance(model, str) else disease, **scenario.identity()})
    batch = Batch(
        key, range(1 if scenario.deterministic else replicas), wanted, prepare_here(scenario.recipes)
    )
    tables = scenario.run(batch)
    for name in BESIDE_RUNS:
        tables["runs"] |= tables.pop(name, {})
    return {name: to_frame(to_arrow(columns)) for name, columns in tables.items()}
