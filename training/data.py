"""The kinds of data that a model is learned from. Tension is positive; shear is tensor shear."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from nn_export.model import Model
from nn_export.network import Array

Mask = NDArray[np.bool_]
AXIAL = np.arange(6) == 0
# (model, [(targets, stress-controlled components)]) -> [(strain, stress)], cut short on failure
Follow = Callable[[Model, list[tuple[Array, Mask]]], list[tuple[Array, Array]]]
# A stress this far below a path's greatest is the rounding of a zero.
ZERO_STRESS = 1e-6


@dataclass(frozen=True)
class Path:
    """One specimen's history. Where a strain was not `measured`, the stress is zero."""

    label: str
    strain: Array
    stress: Array
    measured: Mask
    # The count of leading rows known to be elastic, where the data say.
    elastic_rows: int | None = None
    # The greatest engineering stress of a tensile test.
    tensile_strength: float | None = None

    @property
    def is_curve(self) -> bool:
        return bool(np.array_equal(self.measured, AXIAL))

    @property
    def stress_free(self) -> Mask:
        """The components to hold at zero stress when the test is run again on a model."""
        peaks = np.abs(self.stress).max(axis=0)
        return np.asarray(~self.measured | (peaks < ZERO_STRESS * peaks.max()))

    @property
    def travel(self) -> Array:
        """The strain travelled around each row: its weight in an error."""
        steps = np.linalg.norm(np.diff(self.strain, axis=0), axis=1)
        return np.asarray((np.append(steps, 0) + np.insert(steps, 0, 0)) / 2)

    def rows(self, chosen: slice | Mask) -> "Path":
        return replace(self, strain=self.strain[chosen], stress=self.stress[chosen])


def curve_path(label: str, strain: Array, stress: Array) -> Path:
    return Path(label, strain[:, None] * AXIAL, stress[:, None] * AXIAL, AXIAL)


@dataclass(frozen=True)
class YieldPoints:
    label: str
    stress: Array
    # "peeq" or "work", with a level for each point; or "" for points of a single surface.
    measure: str = ""
    level: Array | None = None

    def rows(self, chosen: Mask) -> "YieldPoints":
        level = None if self.level is None else self.level[chosen]
        return replace(self, stress=self.stress[chosen], level=level)


@dataclass(frozen=True)
class Sheet:
    """Yield stresses and r-values by angle from axis 1. NaN is biaxial, or a missing r."""

    label: str
    angle: Array
    stress: Array
    r_value: Array

    def rows(self, chosen: Mask | NDArray[np.intp]) -> "Sheet":
        return Sheet(self.label, self.angle[chosen], self.stress[chosen], self.r_value[chosen])

    def axes(self) -> Array:
        """[row, 3, 6]: the unit tensors along each specimen's length, width and thickness."""
        radians = np.radians(np.nan_to_num(self.angle))
        c, s, zero = np.cos(radians), np.sin(radians), np.zeros(len(radians))
        length = [c * c, s * s, zero, c * s, zero, zero]
        width = [s * s, c * c, zero, -c * s, zero, zero]
        return np.array([length, width, [zero, zero, zero + 1, zero, zero, zero]]).transpose(
            2, 0, 1
        )

    def directions(self) -> Array:
        axes = self.axes()
        return np.asarray(axes[:, 0] + np.isnan(self.angle)[:, None] * axes[:, 1])

    def flows(self) -> Array:
        """Plastic strain along those axes. The biaxial r is width over length strain."""
        r, one = self.r_value, np.ones(len(self.angle))
        uniaxial, biaxial = np.stack([1 + r, -r, -one], 1), np.stack([one, r, -1 - r], 1)
        return np.where(np.isnan(self.angle)[:, None], biaxial, uniaxial)


@dataclass(frozen=True)
class EnergyTable:
    """Samples in (ev, es) or in principal strains. NaN marks what was not given."""

    strain: Array
    energy: Array
    stress: Array
    stiffness: Array


@dataclass(frozen=True)
class GivenTable:
    """A hardening curve that is given, and not learned."""

    label: str
    peeq: Array
    stress: Array
    # As in a deck. Otherwise it goes on at its last slope.
    ends_flat: bool


@dataclass
class Dataset:
    paths: list[Path] = field(default_factory=list)
    points: list[YieldPoints] = field(default_factory=list)
    sheets: list[Sheet] = field(default_factory=list)
    energy: EnergyTable | None = None
    given_stiffness: Array | None = None
    given_table: GivenTable | None = None
    # Whether an option said what the shear strain columns hold.
    shear_is_stated: bool = False
    unit: str = ""
    # Whether something else sets the size, so that a sheet's stresses count only as ratios to the
    # rolling direction's.
    sheets_are_ratios: bool = False

    @property
    def label(self) -> str:
        labels = [part.label for parts in (self.paths, self.points, self.sheets) for part in parts]
        return labels[0] if labels else "the data"
