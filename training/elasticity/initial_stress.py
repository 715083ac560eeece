"""Tests that start under stress, as a triaxial test does at its cell pressure."""

from dataclasses import replace

import numpy as np

from nn_export import tensors
from training.data import Dataset, Path
from training.elasticity.linear import fit_elasticity
from training.elasticity.settings import ElasticSettings
from training.log import Log

# A first row with more than the first share of the peak stress, and less than the second of the
# strain, is where the strain was set to zero.
STRESSED, UNSTRAINED = 0.01, 1e-6


def _starts_stressed(path: Path) -> bool:
    is_unstrained = np.abs(path.strain[0]).max() <= UNSTRAINED * np.abs(path.strain).max()
    is_stressed = np.abs(path.stress[0]).max() > STRESSED * np.abs(path.stress).max()
    return bool(is_unstrained and is_stressed and path.raw is None)


def with_initial_strain(data: Dataset, settings: ElasticSettings, log: Log) -> Dataset:
    """Counts each strain from the unstressed state, by adding that of the initial stress."""
    starts = [path.stress[0] * _starts_stressed(path) for path in data.paths]
    if settings.energy != "linear" or not np.any(starts):
        return data
    changes = [
        replace(path, stress=path.stress - start)
        for path, start in zip(data.paths, starts, strict=True)
    ]
    law = fit_elasticity(replace(data, paths=changes), settings, False, False, log)
    log.decide("Tests that start under stress have their strain counted from the unstressed state")
    compliance = np.linalg.inv(law.stiffness) / tensors.ENGINEERING
    paths = [
        replace(path, strain=path.strain + start @ compliance * path.measured, elastic_rows=rows)
        for path, start, rows in zip(data.paths, starts, law.elastic_rows, strict=True)
    ]
    return replace(data, paths=paths, given_stiffness=law.stiffness)
