"""What is read from a network file, and its measures."""

import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from epicore.inputs.blocks import parse, unread
from epicore.inputs.errors import InputError, unknown
from epicore.inputs.files import Files
from epicore.networks.from_file import FileNetwork
from epicore.networks.measures import degree_distribution, measure
from sweeps.execution.pool import Options, Pool
from sweeps.study.reading import parse_value


def describe_network(path: Path, settings: Sequence[str], as_json: bool) -> Iterator[str]:
    """`settings` are `KEY=VALUE` texts, for the keys that a study's `network` block takes."""
    files = Files(Path())
    given = {"file": str(path), **dict(map(_setting, settings))}
    network = parse(FileNetwork, given, files)
    for key, valid in unread(network, given):
        raise InputError(unknown("key", key[-1], valid), key)
    graph = network.draw(network.own_seed(0), 0)
    with Pool(Options()) as pool:  # so that Ctrl-C can stop it
        measures = pool.backend.submit("measures", measure, graph).result()
    degrees = dict(zip(*(column.tolist() for column in degree_distribution(graph)), strict=True))
    known = {name: None if math.isnan(value) else value for name, value in measures.items()}
    roster = graph.roster
    read = {
        "weighted": graph.weights is not None,
        "attributes": list(roster.attributes),
        "read": files.readings[0],
        "notes": files.notes,
    }
    if as_json:
        yield json.dumps(known | {"degrees": degrees} | read, indent=2)
        return
    yield from (*files.readings, *files.notes)
    yield from (
        f"{name:<31}{'undefined' if value is None else f'{value:,.8g}'}" for name, value in known.items()
    )
    yield f"{'labels':<31}{_first([repr(label) for label in roster.names(np.arange(min(graph.size, 13))).tolist()])}"
    yield f"{'attributes':<31}{_first(list(roster.attributes)) or 'none'}"
    yield f"{'nodes by degree':<31}{_first([f'{degree}: {nodes:,}' for degree, nodes in degrees.items()])}"


def _setting(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"write --set KEY=VALUE, as in --set header=true, not {text!r}")
    return key.strip(), parse_value(value)


def _first(texts: list[str]) -> str:
    return ", ".join(texts[:12]) + ", ..." * (len(texts) > 12)
