"""The models that a calibration tries: one for each vector of parameters."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import expit

from nn_export.hardening import SIZE, WEIGHTS, spline_hardening, spline_sites
from nn_export.model import Model
from nn_export.network import Array
from nn_export.surface import ConvexSurface, Gauge
from training.hardening.splines import graded_knots, spline_basis

SPLINE_KNOTS, GRID_POINTS = 120, 2000
# The first spans of the spline are this share of the old trained range, for the bend at yield.
FIRST_SPAN = 1e-3
# A slope is adjusted by a factor, so a flat curve starts with this share of its stress.
LEAST_SLOPE = 0.05
# Hosford's surface of exponent 32, which is nearly Tresca's. Its share starts at a sixth.
CORNERED, FIRST_SHARE = Gauge(np.array([[1.0, -1, 0]]) / 4 ** (1 / 32), 5), -1.6


def with_curve(model: Model, peeq: Array, size: Array, share: float = 0.0) -> Model:
    """With this size up to the last `peeq`, and this share of a cornered surface."""
    old, surface = model.hardening, model.surface
    knots = graded_knots(FIRST_SPAN * min(old.limit or 1, peeq[-1]), peeq[-1], SPLINE_KNOTS)
    sites = spline_sites(knots)
    values = old(sites)
    values[:, SIZE] = np.interp(sites, peeq, size)
    if share and isinstance(surface, ConvexSurface):
        end = WEIGHTS + len(surface.gauges)
        values[:, WEIGHTS:end] *= 1 - share
        values = np.insert(values, end, share, axis=1)
        surface = replace(surface, gauges=(*surface.gauges, CORNERED))
    coefficients = np.linalg.solve(spline_basis(knots, sites), values).astype(float)
    law = spline_hardening(knots, coefficients, old.back_stress_moduli)
    law = replace(law, stress_limit=old.stress_limit)
    return replace(model, surface=surface, hardening=law, stress_scale=float(size[0]), notes={})


@dataclass(frozen=True)
class TrialModels:
    """The parameters are logarithms of factors on the hardening's slope at the knots. If the
    knots start at zero, one on the yield stress follows; then the shape's, if that is free."""

    model: Model
    knots: Array
    has_free_shape: bool = False

    @property
    def is_whole_curve(self) -> bool:
        return bool(self.knots[0] == 0)

    @property
    def count(self) -> int:
        return len(self.knots) + self.is_whole_curve + self.has_free_shape

    def curve(self, parameters: Array, reach: float) -> tuple[Array, Array]:
        start, old = self.knots[0], self.model.hardening
        before, after = (
            np.linspace(0, 1, GRID_POINTS) ** 3 * span for span in (start, reach - start)
        )
        after = start + after
        kept, first = old(before)[:, SIZE], float(old(start)[SIZE])
        # Where the load is greatest, the slope equals the stress.
        slope = np.full(GRID_POINTS, first)
        if self.is_whole_curve:
            slope = np.maximum(np.gradient(old(after)[:, SIZE], after), LEAST_SLOPE * first)
            first *= np.exp(parameters[len(self.knots)])
        factor = np.exp(np.interp(after, self.knots, parameters[: len(self.knots)]))
        size = first + cumulative_trapezoid(slope * factor, after, initial=0)
        if self.is_whole_curve:
            return after, size
        return np.append(before[:-1], after), np.append(kept[:-1], size)

    def at(self, parameters: Array, reach: float | None = None) -> Model:
        share = expit(FIRST_SHARE + parameters[self.count - 1]) if self.has_free_shape else 0.0
        reach = reach or max(2 * self.knots[-1], self.model.hardening.limit)
        return with_curve(self.model, *self.curve(parameters, reach), share)
