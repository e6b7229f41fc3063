"""Corrections that change the rows of some scenarios only, where a new revision would recompute them all."""

from enum import Enum


class Correction(Enum):
    """A member's name enters the hash of the rows that it affects, and its value tells the user why."""

    SHARED_SETTING = "a setting that an expression names has one value for the disease and the engine"
    RATES_AT_ZERO = "an outbreak ends once nobody is infected and nobody can be before the horizon"
    SMOOTH_CHANGES = "control policies allow for brief, smooth changes of a rate"
    STEADY_STATE = "gasir's `steady_state` keeps the best of parents and children"
    PAIRING = "paired keys stay out of the random streams of vaccination too"
