"""A periodic cell of FCC grains, and the stress in its voxels."""

import functools
import itertools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cffi
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from nn_export import tensors
from nn_export.errors import NnumatError
from nn_export.files import LIBRARY_SUFFIX
from nn_export.network import Array
from training.polycrystal.own_grains import read_grains
from training.polycrystal.settings import Settings

# Rows are orthonormal tensors: five deviators, then the hydrostatic one.
BASIS = np.vstack(
    [
        tensors.from_principal(tensors.PI_AXES),
        np.eye(6)[3:] / np.sqrt(2),
        tensors.IDENTITY / np.sqrt(3),
    ]
)
_SIGNATURE = """int update_voxels(int, const int *, const double *, const double *, double, double,
    const double *, const double *, double *, double *, int *);"""


def to_basis(tensor: Array) -> Array:
    return np.asarray(tensor * tensors.ENGINEERING @ BASIS.T)


@functools.cache
def _bindings() -> tuple[Any, Any]:
    ffi = cffi.FFI()
    ffi.cdef(_SIGNATURE)
    return ffi, ffi.dlopen(str(Path(__file__).with_name(f"libcrystal{LIBRARY_SUFFIX}")))


def _slip_systems() -> Array:
    """The twelve Schmid tensors of {111}<110>, in the crystal's axes."""
    planes = np.array([[1, 1, 1], [-1, 1, 1], [1, -1, 1], [1, 1, -1]])
    directions = np.array([[1, 1, 0], [1, -1, 0], [1, 0, 1], [1, 0, -1], [0, 1, 1], [0, 1, -1]])
    pairs = [np.outer(d, n) for n, d in itertools.product(planes, directions) if d @ n == 0]
    return tensors.from_matrix((np.array(pairs) + np.array(pairs).mT) / (2 * np.sqrt(6)))


@dataclass(frozen=True)
class Cell:
    grain: NDArray[np.intc]
    # [grain, 3, 3], from crystal to cell axes.
    rotations: Array
    # [grain, 2]: twice the shear modulus, and three times the bulk modulus.
    moduli: Array
    critical_stress: float
    hardening_modulus: float

    @functools.cached_property
    def schmid(self) -> Array:
        turned = tensors.rotate(_slip_systems(), self.rotations[:, None])
        return np.ascontiguousarray(to_basis(turned)[..., :5])

    def respond(
        self, strain: Array, before: Array, active: NDArray[np.intc]
    ) -> tuple[Array, Array]:
        """Stress and new state, each [6, voxel]. The state is plastic strain and total slip."""
        ffi, library = _bindings()
        stress, after = np.empty_like(before), np.empty_like(before)
        doubles = [
            ffi.from_buffer("double[]", array)
            for array in (self.schmid, self.moduli, strain, before, after, stress)
        ]
        constants = (self.critical_stress, self.hardening_modulus)
        grain, sets = ffi.from_buffer("int[]", self.grain), ffi.from_buffer("int[]", active)
        if library.update_voxels(
            self.grain.size, grain, *doubles[:2], *constants, *doubles[2:], sets
        ):
            raise NnumatError("a voxel's slip systems found no solution: use more --steps")
        return stress, after


def voronoi_grains(voxels: int, grains: int, generator: np.random.Generator) -> NDArray[np.intc]:
    """The seeds do not depend on `voxels`, so that a finer grid resolves the same polycrystal."""
    centres = (np.indices((voxels,) * 3).reshape(3, -1).T + 0.5) / voxels
    nearest = KDTree(generator.random((grains, 3)), boxsize=1).query(centres)[1]
    return np.asarray(nearest, np.intc).reshape((voxels,) * 3)


def make_cell(settings: Settings) -> Cell:
    if settings.grain_map and settings.euler:
        grain, rotations = read_grains(settings.grain_map, settings.euler)
    else:
        generator = np.random.default_rng(settings.seed)
        grain = voronoi_grains(settings.voxels, settings.grains, generator)
        rotations = tensors.random_rotations(settings.grains, generator)
    moduli = settings.young / np.array([1 + settings.poisson, 1 - 2 * settings.poisson])
    constants = settings.critical_stress, settings.hardening_modulus
    return Cell(grain, rotations, np.tile(moduli, (len(rotations), 1)), *constants)
