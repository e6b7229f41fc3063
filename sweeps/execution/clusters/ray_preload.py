"""Imported by each worker of an embedded Ray as it starts, before any task arrives."""

import importlib
import json
import os

from sweeps.execution.clusters.embedded import USERS_VARIABLES
from sweeps.execution.clusters.ray_driver import set_variables

set_variables(json.loads(os.environ.pop(USERS_VARIABLES, "{}")))
importlib.import_module("epicore.kernels.jit")  # numba loads while the driver is still connecting
