"""Samples of an elastic energy with its stress and stiffness: from paths, or from a linear law."""

import numpy as np

from nn_export import tensors
from nn_export.energy import isotropic_stiffness
from nn_export.errors import NnumatError
from nn_export.network import Array
from training.data import EnergyTable, Path
from training.numerics import TINY

# Enough rows of paths for a small network; more only cost time.
MOST_PATH_ROWS = 300
# A linear law is sampled out to this many times the strain of the greatest stress in the data.
REACH = 1.8
# A table that a linear law misses by more than this share is not linear.
NOT_LINEAR = 0.03


def lode_directions(count: int) -> Array:
    """A table in (ev, es) holds for every Lode angle, so each row may take any."""
    return tensors.lode_direction(np.random.default_rng(0).uniform(0, np.pi / 3, count))[:, :3]


def table_fields(table: EnergyTable) -> Array:
    upper = np.triu_indices(table.strain.shape[1])
    return np.column_stack([table.energy, table.stress, table.stiffness[:, *upper]])


def field_scales(table: EnergyTable, reach: Array) -> Array:
    """The size of each field, so that the loss has no units."""
    stress = np.sqrt(np.nanmean(np.nan_to_num(table.stress) ** 2, axis=0))
    stiffness = np.sqrt(np.mean(np.nan_to_num(np.diagonal(table.stiffness, 0, 1, 2)) ** 2, axis=0))
    energy = np.nan_to_num(table.energy).std() or float(np.max(stress * reach))
    energy = energy or float(np.max(stiffness * reach**2))
    stress = np.where(stress > 0, stress, energy / reach)
    stiffness = np.where(stiffness > 0, stiffness, stress / reach)
    crossed = np.sqrt(np.outer(stiffness, stiffness))[np.triu_indices(len(reach))]
    return np.concatenate([[energy], stress, crossed])


def linear_table(stiffness: Array, strain: Array) -> EnergyTable:
    """A linear law, whose `stiffness` is in the coordinates of `strain`."""
    stress = strain @ stiffness
    blocks = np.tile(stiffness, (len(strain), 1, 1))
    return EnergyTable(strain, np.sum(stress * strain, axis=1) / 2, stress, blocks)


def table_from_paths(paths: list[Path], counts: list[int], stiffness: Array | None) -> EnergyTable:
    """The elastic rows of paths. Where they are linear, that `stiffness` fills the strains that no
    path visited but hardening will reach, out to well past the greatest stress in the data."""
    parts = []
    for path, count in zip(paths, counts, strict=True):
        if path.measured[:3].all():
            rows = path.rows(slice(0, count, 1 + count * len(paths) // MOST_PATH_ROWS))
            strain, vectors = np.linalg.eigh(tensors.to_matrix(rows.strain))
            stress = np.einsum("nia,nij,nja->na", vectors, tensors.to_matrix(rows.stress), vectors)
            unknown = np.full((len(strain), 3, 3), np.nan)
            parts.append(EnergyTable(strain, unknown[:, 0, 0], stress, unknown))
    if stiffness is not None:
        strongest = max(float(tensors.mises(path.stress).max()) for path in paths)
        box = strain_box(REACH * strongest / (3 * stiffness[3, 3]))
        parts.append(linear_table(stiffness[:3, :3], box))
    if not parts:
        raise NnumatError("an energy network needs an energy table, or paths with lateral strains")
    columns = ([getattr(part, name) for part in parts] for name in vars(parts[0]))
    return EnergyTable(*map(np.concatenate, columns))


def strain_box(shear: float, count: int = 600) -> Array:
    """Principal strains up to es = `shear`, with volumetric strains twice that."""
    generator = np.random.default_rng(0)
    volume, size = generator.uniform(-2, 2, count), generator.uniform(0, 1, count)
    return np.asarray(
        shear * (volume[:, None] / 3 + np.sqrt(1.5) * size[:, None] * lode_directions(count)[::-1])
    )


def linear_from_table(table: EnergyTable) -> Array:
    """The isotropic stiffness that best fits a table."""
    strain = table.strain
    if strain.shape[1] == 2:
        parts = [np.diag([1.0, 0]), np.diag([0, 3.0])]
    else:
        parts = [np.ones((3, 3)), 2 * np.eye(3) - 2 / 3]
    laws = [linear_table(part, strain) for part in parts]
    scales = field_scales(table, np.ptp(strain, axis=0) + TINY)
    target, known = table_fields(table) / scales, ~np.isnan(table_fields(table))
    design = np.stack([(table_fields(law) / scales)[known] for law in laws], axis=1)
    bulk, shear = np.linalg.lstsq(design, target[known])[0]
    misfit = np.linalg.norm(design @ [bulk, shear] - target[known])
    if misfit > NOT_LINEAR * np.linalg.norm(target[known]):
        raise NnumatError("the energy table is not linear: choose a network, as --energy dmmdmd")
    poisson = (3 * bulk - 2 * shear) / (6 * bulk + 2 * shear)
    return isotropic_stiffness(2 * shear * (1 + poisson), poisson)
