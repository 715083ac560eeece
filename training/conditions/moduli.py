"""Each test's own modulus, and whether those follow the temperature."""

from dataclasses import replace

import numpy as np

from nn_export import tensors
from nn_export.energy import young_and_poisson
from nn_export.errors import NnumatError
from nn_export.network import Array
from training.conditions.settings import given_moduli
from training.data import Dataset, Path
from training.elasticity.linear import fit_elasticity
from training.elasticity.settings import ElasticSettings
from training.log import Log
from training.tables.differences import SAME_TEMPERATURE, groups_of

# A modulus that falls by less than the first share is constant. It may rise by the second from one
# temperature to the next, which is scatter.
LEAST_FALL, MOST_RISE = 0.03, 0.02
# Moduli that scatter by more than this share show the machines, and not the material.
MOST_SCATTER = 0.1


def _own_stiffness(data: Dataset, path: Path, settings: ElasticSettings) -> Array | None:
    try:
        return fit_elasticity(replace(data, paths=[path]), settings, False, True, Log()).stiffness
    except NnumatError:
        return None


def _by_temperature(pairs: Array, log: Log) -> Array:
    """Rows of temperature and modulus: several only if it falls steadily."""
    temperatures, moduli = pairs.T
    groups = groups_of(temperatures, SAME_TEMPERATURE)
    rows = np.array([np.median(pairs[groups == group], axis=0) for group in np.unique(groups)])
    scatter = tensors.root_mean_square(moduli / rows[groups, 1] - 1)
    falls = 1 - rows[-1, 1] / rows[0, 1] > max(LEAST_FALL, 3 * scatter)
    if falls and np.all(rows[1:, 1] < (1 + MOST_RISE) * rows[:-1, 1]):
        log.decide(
            f"The modulus falls with temperature, from {rows[0, 1]:.4g} to {rows[-1, 1]:.4g}"
        )
        return rows
    if moduli.std() > MOST_SCATTER * moduli.mean():
        log.warn(
            f"the tests' moduli scatter from {moduli.min():.3g} to {moduli.max():.3g}, and the "
            "model takes their median: give --young or --young-at"
        )
    return np.array([[0.0, np.median(moduli)]])


def _with_modulus(path: Path, own: Array | None, young: float) -> Path:
    """The same plastic strain, with the elastic strain of another modulus."""
    if own is None:
        return path
    elastic = path.stress @ np.linalg.inv(own) / tensors.ENGINEERING
    change = young_and_poisson(own)[0] / young - 1
    return replace(path, strain=path.strain + change * elastic * path.measured)


def with_one_modulus(
    data: Dataset, settings: ElasticSettings, young_at: str | None, log: Log
) -> tuple[Dataset, Array]:
    """The data as though all tests had one modulus, and rows of temperature and factor on it."""
    if settings.young is not None and not young_at:
        return data, np.zeros((0, 2))
    stiffnesses = [_own_stiffness(data, path, replace(settings, young=None)) for path in data.paths]
    measured = [
        (path.channels.values.get("temperature", [0.0])[0], young_and_poisson(own)[0])
        for path, own in zip(data.paths, stiffnesses, strict=True)
        if own is not None
    ]
    if not (young_at or measured):
        return data, np.zeros((0, 2))
    rows = given_moduli(young_at) if young_at else _by_temperature(np.array(measured), log)
    young = float(rows[0, 1])
    paths = [_with_modulus(*pair, young) for pair in zip(data.paths, stiffnesses, strict=True)]
    varies = len(rows) > 1 and "temperature" in data.conditions
    return replace(data, paths=paths), rows / [1, young] if varies else np.zeros((0, 2))
