"""The built-in diseases, written in the form that users write theirs."""

import functools
from typing import Any

from epicore.blocks import parse_strictly
from epicore.diseases.definition import Disease
from epicore.errors import InputError, unknown


def _mortal(compartments: str, infected: str, *transitions: Any, **defaults: Any) -> dict[str, Any]:
    """A disease whose dead are reborn susceptible, at the rate `mu`."""
    death = {"from": list(compartments), "to": "S", "rate": "mu", "kind": "death"}
    return {
        "compartments": list(compartments),
        "infected": list(infected),
        "transitions": [*transitions, death],
        "defaults": {"mu": 0, **defaults},
    }


def _move(source: str, target: Any, rate: Any, **more: Any) -> dict[str, Any]:
    return {"from": source, "to": target, "rate": rate, **more}


_INFECTION = _move("S", "I", "beta", contact="I")
_RECOVERY = _move("I", "R", "gamma")
_RELAPSE = _move("I", "S", "gamma")
_VACCINATION = _move("S", "R", "vaccination_rate")

CATALOGUE: dict[str, tuple[str, dict[str, Any]]] = {
    "si": ("Infection for life", _mortal("SI", "I", _INFECTION)),
    "sis": ("Recovery with no immunity", _mortal("SI", "I", _INFECTION, _RELAPSE)),
    "sir": (
        "Recovery with lasting immunity",
        _mortal("SIR", "I", _INFECTION, _RECOVERY, _VACCINATION, vaccination_rate=0),
    ),
    "sirs": (
        "Immunity that wanes",
        _mortal(
            "SIR", "I", _INFECTION, _RECOVERY, _VACCINATION, _move("R", "S", "omega"), vaccination_rate=0
        ),
    ),
    "seir": (
        "A latent stage, then lasting immunity",
        _mortal(
            "SEIR",
            "EI",
            _move("S", "E", "beta", contact="I"),
            _move("E", "I", "sigma"),
            _RECOVERY,
            _VACCINATION,
            vaccination_rate=0,
        ),
    ),
    "scis": (
        "A latent stage (C, contracted) and no immunity",
        _mortal("SCI", "CI", _move("S", "C", "beta", contact="I"), _move("C", "I", "tau"), _RELAPSE),
    ),
    "sirc": (
        "Immunity that fades to cross-immunity (C), as in influenza",
        _mortal(
            "SIRC",
            "I",
            _INFECTION,
            _move("C", {"I": "sigma", "R": "1 - sigma"}, "beta", contact="I"),
            _RECOVERY,
            _VACCINATION,
            _move("R", "C", "delta"),
            _move("C", "S", "alpha"),
            vaccination_rate=0,
        ),
    ),
}


@functools.cache
def _built_in(name: str) -> Disease:
    return parse_strictly(Disease, CATALOGUE[name][1])


def to_disease(model: Any) -> Disease:
    """The disease that a study's `model` names or spells out."""
    if not isinstance(model, str):
        return parse_strictly(Disease, model)
    if model not in CATALOGUE:
        raise InputError(unknown("disease", model, CATALOGUE))
    return _built_in(model)
