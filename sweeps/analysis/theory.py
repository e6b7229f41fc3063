"""What theory expects of the SIS threshold on a network, to set beside a measured one."""

import numpy as np

from sweeps.analysis.curves import Curve
from sweeps.analysis.evidence import Evidence

_COLUMNS = {"mean-field": "network_threshold_mean_field", "spectral": "network_threshold_spectral"}


def expected_thresholds(evidence: Evidence, along: str, curve: Curve) -> dict[str, float]:
    """Critical values of `beta` by estimate, where `record.network` gave them and `gamma` is one number."""
    gammas = np.unique(evidence.setting("gamma")[curve.points])
    if along != "beta" or len(gammas) != 1 or not np.isfinite(gammas[0]):
        return {}
    found = {name: evidence.statistic(column, "mean")[curve.points] for name, column in _COLUMNS.items()}
    return {
        name: float(gammas[0] * np.nanmean(ratios))
        for name, ratios in found.items()
        if np.isfinite(ratios).any()
    }
