"""Epidemic models: compartmental, individual-based and on networks. `simulate` runs one without a study."""

from epicore.inputs.errors import InputError
from epicore.standalone import simulate

__all__ = ["InputError", "simulate"]
