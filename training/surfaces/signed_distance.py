"""Yield surfaces in the pi-plane as signed distances, and the speed at which they move."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import skfmm
from scipy.interpolate import RectBivariateSpline

from nn_export.network import Array

GRID_POINTS = 301
# An eighth of a degree apart, so that straight lines between them are exact to 1e-6.
OUTLINE_POINTS = 2881
# In radians, for central differences.
ANGLE_STEP = 1e-5
# (Lode angles, plastic strains) -> the surface's radius
Radius = Callable[[Array, Array], Array]


def radial_offset(radius: Radius, points: Array, level: Array) -> tuple[Array, Array]:
    """The paper's stand-in for the distance, exact only for a circle, and its gradient."""
    size, angle = np.hypot(*points.T), np.arctan2(points[:, 1], points[:, 0])
    slope = (radius(angle + ANGLE_STEP, level) - radius(angle - ANGLE_STEP, level)) / (
        2 * ANGLE_STEP
    )
    outward = points / size[:, None]
    gradient = outward - (slope / size)[:, None] * outward[:, ::-1] * [-1, 1]
    return size - radius(angle, level), gradient


@dataclass(frozen=True)
class DistanceFields:
    """distance[k, i, j] is at x = axis[i], y = axis[j], from the surface at levels[k]."""

    axis: Array
    levels: Array
    distance: Array

    @classmethod
    def by_fast_marching(cls, radius: Radius, levels: Array, reach: float) -> "DistanceFields":
        axis, table = (
            np.linspace(-reach, reach, GRID_POINTS),
            np.linspace(-np.pi, np.pi, OUTLINE_POINTS),
        )
        x, y = np.meshgrid(axis, axis, indexing="ij")
        fields = []
        for level in levels:
            surface = np.interp(np.arctan2(y, x), table, radius(table, np.full(len(table), level)))
            # In grid units, so that the solver's own tolerances never meet the stress unit.
            step = axis[1] - axis[0]
            fields.append(step * skfmm.distance((np.hypot(x, y) - surface) / step, order=2))
        return cls(axis, levels, np.array(fields))

    def sample(self, index: int, points: Array) -> tuple[Array, Array]:
        """The distance and its gradient."""
        field = RectBivariateSpline(self.axis, self.axis, self.distance[index])
        gradient = np.stack([field.ev(*points.T, dx=1), field.ev(*points.T, dy=1)], axis=1)
        return field.ev(*points.T), gradient

    def speed(self) -> Array:
        """F in d(phi)/d(peeq) + F |grad phi| = 0, between each surface and the next."""
        return np.asarray(-np.diff(self.distance, axis=0) / np.diff(self.levels)[:, None, None])
