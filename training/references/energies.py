"""The paper's three elastic energies, in closed form."""

import numpy as np

from nn_export.network import Array
from training.data import EnergyTable

# In kPa: the paper's modulus and Poisson's ratio, and its Cam-Clay constants.
YOUNG, POISSON = 2079.9, 0.3
REST_PRESSURE, COMPRESSIBILITY, SHEAR_RATIO = 100, 0.018, 5.4


def _invariant_table(volume: Array, shear: Array, *fields: Array) -> EnergyTable:
    energy, p, q, d11, d12, d22 = (field + 0 * volume for field in fields)
    stiffness = np.stack([d11, d12, d12, d22], axis=1).reshape(-1, 2, 2)
    return EnergyTable(np.column_stack([volume, shear]), energy, np.column_stack([p, q]), stiffness)


def energy_table(law: str, volume: Array, shear: Array) -> EnergyTable:
    """The paper's linear, Cam-Clay and quartic energies in kPa, at the given (ev, es)."""
    if law == "cam-clay":
        pressure, k, c = (
            REST_PRESSURE * np.exp(-volume / COMPRESSIBILITY),
            COMPRESSIBILITY,
            SHEAR_RATIO,
        )
        energy = pressure * (k + 1.5 * c * shear**2)
        q = 3 * c * pressure * shear
        return _invariant_table(
            volume, shear, energy, -energy / k, q, energy / k**2, -q / k, 3 * c * pressure
        )
    bulk, modulus = YOUNG / (3 - 6 * POISSON), 1.5 * YOUNG / (2 + 2 * POISSON)
    n = 4 if law == "quartic" else 2
    energy = bulk * volume**2 / 2 + modulus * shear**n
    q, bend = n * modulus * shear ** (n - 1), n * (n - 1) * modulus * shear ** (n - 2)
    return _invariant_table(volume, shear, energy, bulk * volume, q, bulk + 0 * q, 0 * q, bend)


# Least ev, greatest ev and greatest es over which each law is sampled.
ENERGY_RANGES = {
    "linear": (-0.15, 0.15, 0.15),
    "cam-clay": (-0.03, 0.01, 0.04),
    "quartic": (-0.15, 0.15, 0.6),
}


def energy_grid(law: str, side: int = 50) -> EnergyTable:
    least, greatest, shear = ENERGY_RANGES[law]
    grid = np.meshgrid(np.linspace(least, greatest, side), np.linspace(0, shear, side))
    return energy_table(law, grid[0].ravel(), grid[1].ravel())


def energy_columns(table: EnergyTable) -> dict[str, Array]:
    values = (
        *table.strain.T,
        table.energy,
        *table.stress.T,
        *table.stiffness[:, [0, 0, 1], [0, 1, 1]].T,
    )
    return dict(zip(("ev", "es", "psi", "p", "q", "d11", "d12", "d22"), values, strict=True))
