"""Exponential variates by the ziggurat method (Marsaglia and Tsang, 2000)."""

import math
from typing import Any

import numpy as np

from epicore.kernels.jit import helper
from epicore.kernels.lanes import first_lane
from epicore.kernels.machine import as_float, four_words, u64, unlikely
from epicore.kernels.streams import Stream, draw, uniform
from epicore.kernels.vectors import in_lane, look_up, true_lanes, with_lane

_LAYERS = 256


def _widths(tail: float) -> list[float]:
    """Layers of equal area from the base up; fewer than all of them if they reach the top too soon."""
    area, widths = (tail + 1) * math.exp(-tail), [tail + 1, tail]
    while len(widths) <= _LAYERS and (height := math.exp(-widths[-1]) + area / widths[-1]) < 1:
        widths.append(-math.log(height))
    return widths


def _fitted_widths() -> np.ndarray:
    low, high = 1.0, 20.0
    while low < (middle := (low + high) / 2) < high:
        low, high = (low, middle) if len(_widths(middle)) > _LAYERS else (middle, high)
    return np.array([*_widths(high)[:_LAYERS], 0.0])


_WIDTH = _fitted_widths()
_HEIGHT = np.exp(-_WIDTH)
_SCALE = _WIDTH * 2.0**-53


@helper
def exponential(stream: Stream) -> float:
    """A positive number with mean 1. Nearly 98% of them take one draw and one product."""
    return _exponential_from(stream, draw(stream))


@helper
def _exponential_from(stream: Stream, bits: int) -> float:
    passed = 0.0
    while True:
        layer = bits & u64(_LAYERS - 1)
        above = layer + u64(1)
        x = as_float(bits >> u64(11) | u64(1)) * _SCALE[layer]
        if not unlikely(x >= _WIDTH[above]):
            return passed + x
        if layer == 0:  # the tail is the whole distribution again, shifted
            passed += _WIDTH[1]
        elif _HEIGHT[layer] + uniform(stream) * (_HEIGHT[above] - _HEIGHT[layer]) < math.exp(-x):
            return passed + x
        bits = draw(stream)


@helper
def exponentials(streams: Stream) -> Any:
    """`exponential` in each lane."""
    bits, stream = draw(streams), four_words()
    layer = bits & u64(_LAYERS - 1)
    found = as_float(bits >> u64(11) | u64(1)) * look_up(_SCALE, layer)
    doubtful = true_lanes(found >= look_up(_WIDTH[1:], layer))
    while unlikely(doubtful != 0):
        lane, doubtful = first_lane(doubtful), doubtful & (doubtful - 1)
        for word in range(4):
            stream[word] = in_lane(streams[word], lane)
        found = with_lane(found, _exponential_from(stream, in_lane(bits, lane)), lane)
        for word in range(4):
            streams[word] = with_lane(streams[word], stream[word], lane)
    return found
