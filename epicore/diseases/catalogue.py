"""The built-in diseases, written in the form that users write theirs."""

import functools
from typing import Any

from epicore.diseases.definition import Disease
from epicore.inputs.blocks import parse_strictly
from epicore.inputs.errors import InputError, unknown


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

# Gonçalves's model. A fate is drawn on entry, so that a probability does not depend on the rates beside it.
_SEIHARD = {
    "compartments": ["S", "E", "I/mild", "I/severe", "H/recovering", "H/dying", "A", "R", "D"],
    "infected": ["E", "I/mild", "I/severe", "H/recovering", "H/dying", "A"],
    "transitions": [
        _move("S", "E", "beta", contact="E"),
        _move("S", "E", "beta_asymptomatic", contact="A"),
        _move(
            "E",
            {
                "A": "1 - p_symptoms",
                "I/mild": "p_symptoms * (1 - p_hospital)",
                "I/severe": "p_symptoms * p_hospital",
            },
            "sigma",
        ),
        _move("A", "R", "gamma_asymptomatic"),
        _move("I/mild", "R", "gamma"),
        _move(
            "I/severe",
            {"H/recovering": "1 - p_death", "H/dying": "p_death"},
            "admission_rate",
            counts="hospitalisations",
        ),
        _move("H/recovering", "R", "discharge_rate"),
        _move("H/dying", "D", "death_rate", counts="deaths"),
    ],
    "defaults": {
        "beta": 0.5,
        "beta_asymptomatic": 0.41,
        "sigma": "1/5.1",
        "gamma": "1/7",
        "gamma_asymptomatic": "1/7",
        "admission_rate": 0.025,
        "discharge_rate": "1/14",
        "death_rate": 0.015,
        # For the ages 0-19, 20-29, 30-49, 50-69 and 70+.
        "p_symptoms": [0.291, 0.374, 0.4168, 0.394, 0.313],
        "p_hospital": [0.00408, 0.0104, 0.0389, 0.0998, 0.175],
        "p_death": [0.0104, 0.0133, 0.0138, 0.076, 0.24],
    },
}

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
    "seihard": ("COVID-19 by the day, with hospital (H) and death (D) in five age bands", _SEIHARD),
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
