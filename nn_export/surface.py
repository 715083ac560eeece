"""The two families of yield surface as plain data."""

import itertools
from dataclasses import dataclass

import numpy as np

from nn_export.errors import NnumatError
from nn_export.network import MAX_MULTIPLIES, Array, Layer, Network

MAX_GAUGES = 8
MAX_ROWS = 64

# The symmetry of a material, as matrices that act on a gauge's rows.
ORDERINGS = np.array([np.eye(3)[list(order)] for order in itertools.permutations(range(3))])
MIRRORS = np.array([np.diag([1.0, 1, 1, a, b, a * b]) for a in (1, -1) for b in (1, -1)])


@dataclass(frozen=True, eq=False)
class Gauge:
    """(sum of (row . stress)^p)^(1/p), p = 2^multiplies, over every symmetric copy of the rows.

    Rows of 3 act on principal stresses, rows of 6 on s11 s22 s33 s12 s13 s23. A one-sided gauge
    has a ReLU before the power, and so can tell tension from compression.
    """

    rows: Array
    multiplies: int
    one_sided: bool = False

    def network(self) -> Network:
        """The gauge's p-th power as Dense, Multiply and Dense layers."""
        symmetry = ORDERINGS if self.rows.shape[1] == 3 else MIRRORS
        kernel = np.concatenate(self.rows @ symmetry).T
        count = kernel.shape[1]
        activation = "relu" if self.one_sided else "linear"
        first = Layer(kernel, np.zeros(count), activation, self.multiplies)
        return Network.of([first, Layer(np.ones((count, 1)), np.zeros(1))])

    def __call__(self, stress: Array) -> Array:
        active = stress @ self.network().layers[0].kernel
        active = np.maximum(active, 0) if self.one_sided else np.abs(active)
        largest = np.maximum(active.max(axis=-1), 1e-300)
        power = 2**self.multiplies
        return np.asarray(largest * ((active / largest[..., None]) ** power).sum(-1) ** (1 / power))


@dataclass(frozen=True, eq=False)
class ConvexSurface:
    """f = sum of weight_k gauge_k(s) + friction mean(s) - size, s = stress - centre size I."""

    gauges: tuple[Gauge, ...]
    friction: float = 0.0
    centre: float = 0.0
    # The volumetric flow as a share of what normality gives.
    dilatancy: float = 1.0
    # The mean stresses in the data; zeros where the surface does not depend on them.
    mean_stress_range: tuple[float, float] = (0.0, 0.0)

    @property
    def is_orthotropic(self) -> bool:
        return bool(self.gauges[0].rows.shape[1] == 6)

    @property
    def feels_pressure(self) -> bool:
        tilted = any(
            np.any(np.abs(gauge.rows[:, :3].sum(axis=1)) > 1e-12 * np.abs(gauge.rows).sum(axis=1))
            for gauge in self.gauges
        )
        return bool(tilted or self.friction or self.centre)

    def validate(self) -> None:
        if not 1 <= len(self.gauges) <= MAX_GAUGES:
            raise NnumatError(f"a convex surface has 1 to {MAX_GAUGES} gauges")
        for gauge in self.gauges:
            if not 1 <= len(gauge.rows) <= MAX_ROWS:
                raise NnumatError(f"a gauge has 1 to {MAX_ROWS} rows")
            # One Multiply after a ReLU would make the tangent jump, even at uniaxial stress.
            if not 1 + gauge.one_sided <= gauge.multiplies <= MAX_MULTIPLIES:
                raise NnumatError("a gauge's power is out of range")
        if not 0 < self.dilatancy <= 1:
            raise NnumatError("the dilatancy must lie above 0 and at most at 1")
        if self.mean_stress_range[0] > self.mean_stress_range[1]:
            raise NnumatError("the trained range of mean stress is empty")


@dataclass(frozen=True, eq=False)
class LevelSetSurface:
    """f = network(rho, cos 3 theta, peeq) - helper cos 3 theta, with unit slope outside `radii`.

    A network that `evolves` hardens by itself within the trained range. Past that range, and
    always for any other, the radius is scaled by the hardening's size.
    """

    network: Network
    radii: tuple[float, float]
    helper: float = 0.0
    evolves: bool = False

    def validate(self) -> None:
        self.network.validate("yield", 3, 1)
        if not self.network.is_curved:
            raise NnumatError(
                f"the yield network ({self.network.architecture}) is piecewise linear, so it has "
                "no second derivatives: a UMAT needs a Multiply layer (m) in it"
            )
        if not 0 < self.radii[0] < self.radii[1]:
            raise NnumatError("the level set's range of radii is empty")


def von_mises_surface() -> ConvexSurface:
    return ConvexSurface((Gauge(np.array([[0.5, -0.5, 0.0]]), 1),))
