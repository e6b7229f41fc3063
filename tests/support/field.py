"""The `field` scheme, called without its engine."""

from types import SimpleNamespace

import numpy as np

from epicore.diseases.catalogue import to_disease
from epicore.diseases.kinetics import to_kinetics
from epicore.diseases.parameters import resolve_parameters
from epicore.engines.engine import Batch
from epicore.engines.individual.field import check_field, run_field


def kinetics_of(model, **params):
    disease = to_disease(model)
    return to_kinetics(disease, resolve_parameters(disease.uses, params, disease.defaults))


def field(kinetics, start, dt, horizon, replicas=range(1), times=(), key=7):
    settings = SimpleNamespace(population=sum(start), dt=dt, horizon=horizon)
    check_field(kinetics, settings)
    return run_field(kinetics, np.array(start), settings, Batch(key, replicas), np.array(times, float))
