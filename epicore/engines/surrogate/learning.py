"""Fitting the surrogate to the moments of the residuals. Only this module uses scikit-learn."""

import warnings

import numpy as np

UNITS = 10
STARTS = 2
ITERATIONS = 500
MOST_TIMES = 1000


def learn(states: np.ndarray, values: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`values` as a function of `states`, both by step: as learnt from the odd steps alone, and from all.

    They are fitted on a logarithmic scale beyond `scale`, or the first wave would drown out all the rest.
    """
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor
    from threadpoolctl import threadpool_limits

    inputs = (states - np.median(states, axis=0)) / np.maximum(states.std(axis=0), 1e-9)
    targets = np.arcsinh(values / scale)
    low, high, middle = targets.min(axis=0), targets.max(axis=0), np.median(targets, axis=0)

    def fitted(network: MLPRegressor, rows: np.ndarray) -> MLPRegressor:
        rows = rows[:: -(-len(rows) // MOST_TIMES)]
        wanted = (targets - middle)[rows]
        # On matrices this small, BLAS's threads only wait for each other.
        with warnings.catch_warnings(), threadpool_limits(1):
            warnings.simplefilter("ignore", ConvergenceWarning)  # the validation error tells how good it is
            return network.fit(inputs[rows], wanted if wanted.shape[1] > 1 else wanted[:, 0])

    def predicted(network: MLPRegressor) -> np.ndarray:
        return np.sinh((network.predict(inputs).reshape(targets.shape) + middle).clip(low, high)) * scale

    options = {
        "activation": "tanh",
        "solver": "lbfgs",
        "max_iter": ITERATIONS,
        "tol": 1e-7,
        "warm_start": True,
    }
    steps = np.arange(1, len(states))
    networks = [
        fitted(MLPRegressor(hidden_layer_sizes=(UNITS,), random_state=start, **options), steps[::2])
        for start in range(STARTS)
    ]
    best = min(networks, key=lambda network: network.loss_)
    return predicted(best), predicted(fitted(best, steps))


def autoregression(covariance: np.ndarray, lagged: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Yule and Walker's fit of `z' = memory @ z + shock @ e` to the standardised residuals.

    The covariances are by step, within it and with the step before. Returns `memory`, `shock`, and the
    shock that starts z in its stationary state, in which each part has variance 1.
    """
    sd = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2).clip(0))
    weight = np.where(sd > 1e-6, 1 / np.maximum(sd, 1e-6), 0)
    now = np.einsum("ti,tij,tj->ij", weight, covariance, weight)
    before = np.einsum("ti,tij,tj->ij", weight[1:], lagged, weight[:-1])
    norm = np.sqrt(np.maximum(np.diag(now), 1))
    now, before = now / np.outer(norm, norm), before / np.outer(norm, norm)
    memory = before @ np.linalg.pinv(now, 1e-9, hermitian=True)
    return memory, _root(now - memory @ before.T), _root(now)


def _root(covariance: np.ndarray) -> np.ndarray:
    """The symmetric square root, which unlike Cholesky's allows for compartments that never vary."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(values.clip(0)) @ vectors.T
