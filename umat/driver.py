"""A model behind the compiled UMAT entry, called through cffi as a host would call it."""

import enum
import functools
import itertools
import weakref
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cffi
import numpy as np
from numpy.typing import ArrayLike, NDArray

from nn_export import file_format
from nn_export.errors import NnumatError
from nn_export.model import Model
from nn_export.network import Array, Network
from nn_export.tensors import ENGINEERING, IDENTITY, mises

LIBRARY = Path(__file__).with_name("libNNUMAT.so")
ISOCHORIC = np.array([1, -0.5, -0.5, 0, 0, 0])

_numbers = itertools.count()
_free_names: list[bytes] = []


class Route(enum.Enum):
    """Which host the driver plays: its two constants, and whether NLGEOM is on."""

    INCREMENTS = (1.0, 0.0), False
    # CalculiX's: strains are total ones, and the stress passed in is only an initial stress.
    SMALL_STRAIN = (2.0, 1.0), False
    FINITE_STRAIN = (2.0, 1.0), True


@functools.cache
def _bindings() -> tuple[Any, Any]:
    if not LIBRARY.is_file():
        raise NnumatError(f"{LIBRARY} is missing: install nnumat with pip, which compiles it")
    ffi = cffi.FFI()
    ffi.cdef((LIBRARY.parent / "hosts" / "driver.h").read_text())
    return ffi, ffi.dlopen(str(LIBRARY))


def _pointer(array: Any) -> Any:
    return _bindings()[0].from_buffer("int[]" if array.dtype == np.intc else "double[]", array)


def _rows(values: ArrayLike, count: int, width: int) -> Array:
    return np.array(np.broadcast_to(values, (count, width)), float, order="C")


@dataclass(frozen=True)
class Step:
    """Many points after one increment. tangent[k, i, j] is d stress_i / d strain_j."""

    stress: Array
    state: Array
    tangent: Array
    elastic_energy: Array
    dissipation: Array
    cut_back: NDArray[np.bool_]


@dataclass(frozen=True)
class History:
    """One point along a path, a row for each increment. Shear strains are tensor components."""

    strain: Array
    stress: Array
    peeq: Array
    beyond: Array
    iterations: Array
    cut_backs: Array


class Material:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.state_count = len(model.state_variables())
        ffi, library = _bindings()
        try:
            self._name = _free_names.pop()
        except IndexError:
            self._name = f"DRIVER-{next(_numbers)}".ljust(80).encode()
        weakref.finalize(self, _free_names.append, self._name)
        content, message = file_format.encode(model), ffi.new("char[2048]")
        if library.nnumat_install(self._name, content, len(content), message):
            raise NnumatError(ffi.string(message).decode())

    def state_count_of(self, route: Route) -> int:
        return len(self.model.state_variables(total_strain=route != Route.INCREMENTS))

    def _host(
        self,
        route: Route = Route.INCREMENTS,
        layout: tuple[int, int] = (3, 3),
        rotation: Array | None = None,
        elastic: bool = False,
    ) -> Any:
        constants, is_nonlinear = route.value
        step = [1, 1, is_nonlinear, elastic]
        turn = (np.eye(3) if rotation is None else rotation).T.ravel().tolist()
        fields = [self._name, *layout, self.state_count_of(route), step, constants, turn]
        return _bindings()[0].new("struct nnumat_host *", fields)

    def step(
        self,
        strain: ArrayLike,
        stress: ArrayLike = 0.0,
        state: ArrayLike = 0.0,
        layout: tuple[int, int] = (3, 3),
        rotation: Array | None = None,
        elastic: bool = False,
        route: Route = Route.INCREMENTS,
    ) -> Step:
        """One increment of engineering strain for each row. `layout` is (NDI, NSHR), and
        `elastic` makes it a perturbation step."""
        count, width = len(np.atleast_2d(strain)), sum(layout)
        stresses = _rows(stress, count, width)
        states = _rows(state, count, self.state_count_of(route))
        tangent, energies = np.full((count, width, width), np.nan), np.zeros((count, 2))
        pnewdt = np.full(count, 1e36)
        arrays = (stresses, states, _rows(strain, count, width), tangent, energies, pnewdt)
        _bindings()[1].nnumat_step_points(
            self._host(route, layout, rotation, elastic), count, *map(_pointer, arrays)
        )
        return Step(stresses, states, tangent.mT, energies[:, 0], energies[:, 1], pnewdt < 1)

    def follow(
        self, targets: Array, stressed: ArrayLike = False, route: Route = Route.INCREMENTS
    ) -> History:
        """Rows of tensor strain, or of stress where `stressed`. It ends early if a row is out of
        the material's reach."""
        control = np.array(np.broadcast_to(stressed, 6), np.intc)
        goals = _rows(targets * np.where(control, 1, ENGINEERING), len(targets), 6)
        results = np.empty((len(goals), 16))
        reached = _bindings()[1].nnumat_drive_path(
            self._host(route), len(goals), *map(_pointer, (control, goals, results))
        )
        results = results[:reached]
        return History(results[:, :6] / ENGINEERING, results[:, 6:12], *results[:, 12:].T)

    @functools.cached_property
    def rest_stress(self) -> Array:
        """Zero, unless the energy has stress at zero strain, as Cam-Clay's does."""
        stress = self.step(np.zeros(6)).stress[0]
        return np.asarray(stress * (np.abs(stress).max() > 1e-9 * self.model.stress_scale))

    def elastic_strain_at(self, stress: float) -> float:
        """The least isochoric axial strain whose elastic Mises stress is `stress`."""
        strains = np.geomspace(1e-9, 10, 2001)
        reached = mises(self.step(np.outer(strains, ISOCHORIC), elastic=True).stress) >= stress
        return float(strains[np.argmax(reached)]) if reached.any() else np.inf

    @functools.cached_property
    def yield_strain(self) -> float:
        return min(self.elastic_strain_at(self.model.stress_scale), 1.0)

    @property
    def shear_modulus(self) -> float:
        return float(self.step(np.zeros(6)).tangent[0, 3, 3])

    @property
    def centre(self) -> Array:
        """A stress well inside the initial surface."""
        return np.asarray(
            IDENTITY * getattr(self.model.surface, "centre", 0.0) * self.model.stress_scale
        )

    def yield_values(self, stress: Array, peeq: ArrayLike = 0.0) -> Array:
        values = np.empty(len(stress))
        strains = np.array(np.broadcast_to(peeq, len(stress)), float)
        arrays = (_rows(stress, len(stress), 6), strains, values)
        _bindings()[1].nnumat_yield_values(self._host(), len(stress), *map(_pointer, arrays))
        return values

    def yield_factors(
        self, directions: Array, peeq: ArrayLike = 0.0, origin: ArrayLike = 0.0
    ) -> Array:
        """The t at which origin + t direction yields, by bisection; infinite if it never does."""
        unit = self.model.stress_scale / np.linalg.norm(directions, axis=1)
        low, high = np.full(len(unit), -20.0), np.full(len(unit), 20.0)
        for _ in range(54):
            middle = (low + high) / 2
            points = np.asarray(origin) + (unit * 2**middle)[:, None] * directions
            outside = self.yield_values(points, peeq) > 0
            low, high = np.where(outside, low, middle), np.where(outside, middle, high)
        return np.asarray(np.where(high < 20, unit * 2**high, np.inf))


def follow_paths(
    model: Model, loads: list[tuple[Array, NDArray[np.bool_]]]
) -> list[tuple[Array, Array]]:
    """Strains and stresses for each (targets, stressed): what training needs of the core."""
    material = Material(model)
    return [(run.strain, run.stress) for run in itertools.starmap(material.follow, loads)]


def network_jets(network: Network, points: Array) -> tuple[Array, Array, Array]:
    """The core's value, gradient and Hessian of a network with one output."""
    numbers, width = file_format.network_numbers(network), network.inputs
    padded, jets = np.zeros((len(points), 3)), np.empty((len(points), 13))
    padded[:, :width] = points
    if _bindings()[1].nnumat_network_jets(
        _pointer(numbers), len(numbers), len(points), _pointer(padded), _pointer(jets)
    ):
        raise NnumatError("the core differentiates networks of up to 3 inputs and 1 output")
    return jets[:, 0], jets[:, 1 : 1 + width], jets[:, 4:].reshape(-1, 3, 3)[:, :width, :width]
