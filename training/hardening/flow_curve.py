"""The yield stress against plastic strain: a smooth curve that never falls, by least squares.

The hardening network's last layer is linear, so its training is one linear problem. The unknowns
are the steps from one spline coefficient to the next, none of them negative.
"""

import numpy as np
from scipy.optimize import nnls

from nn_export.hardening import spline_slopes
from nn_export.network import Array
from training.hardening.splines import graded_knots, spline_basis
from training.numerics import TINY

# Enough to follow a plateau and its end; one knot for every two rows in between.
FEWEST_KNOTS, MOST_KNOTS = 12, 40
# Knots crowd at the plastic strain of the earliest rows, kept within these shares of the last.
EARLIEST_ROWS, LEAST_FIRST, MOST_FIRST = 0.01, 1 / 2000, 1 / 4
# The weights on roughness that are tried: from interpolating to nearly straight.
SMOOTHINGS = np.geomspace(1e-2, 1e3, 21)
# With fewer rows, cross-validation is noise, and the curve simply passes through them.
FEWEST_ROWS_TO_SMOOTH = 12
# Rounding in the normal equations, the misfit of exact data, and a guard for a count of zero.
SINGULAR, EXACT_MISFIT, LEAST_FREEDOM = 1e-14, 1e-10, 1e-3
# Errors are relative, but not to less than this share of the median: the first rows are noisy.
LEAST_TYPICAL = 0.7
# A row counts as at most two median ones, and a row without travel still a little.
MOST_DENSITY, LEAST_DENSITY = 2, 1e-4
# The curve never starts below this share of the least stress in the data.
FLOOR = 0.2
# A row is an outlier beyond five median misfits, and never within one percent.
OUTLIER_MISFITS, OUTLIER_SHARE, REWEIGHTINGS = 5, 0.01, 4
WORK_GRID_POINTS = 4001


def _smoothing(design: Array, target: Array, roughness: Array) -> float:
    """The weight on roughness with the least generalised cross-validation error."""
    normal, right, penalty = design.T @ design, design.T @ target, roughness.T @ roughness

    def error(weight: float) -> float:
        inverse = np.linalg.pinv(normal + weight**2 * penalty, rcond=SINGULAR, hermitian=True)
        # Counting each degree of freedom twice guards against following correlated noise.
        left = max(len(target) - 2 * np.trace(inverse @ normal), LEAST_FREEDOM)
        misfit = np.sum((design @ inverse @ right - target) ** 2)
        return float((misfit + EXACT_MISFIT) / left**2)

    if len(target) < FEWEST_ROWS_TO_SMOOTH:
        return float(SMOOTHINGS[0])
    return float(min(SMOOTHINGS, key=error))


def _knots(level: Array) -> Array:
    last = float(level.max())
    first = np.clip(
        np.quantile(level[level > 0], EARLIEST_ROWS), last * LEAST_FIRST, last * MOST_FIRST
    )
    return graded_knots(float(first), last, int(np.clip(len(level) / 2, FEWEST_KNOTS, MOST_KNOTS)))


def _row_weights(level: Array, travel: Array, knots: Array) -> Array:
    """sqrt(travel / knot spacing), so that each span counts alike however it was sampled."""
    density = travel / np.interp(level, knots, np.gradient(knots))
    relative = density / (np.median(density) + TINY)
    return np.asarray(np.sqrt(np.minimum(relative, MOST_DENSITY) + LEAST_DENSITY))


def _outlier_weights(misfit: Array) -> Array:
    """Cauchy's: 1 / sqrt(1 + (misfit / limit)^2)."""
    limit = OUTLIER_MISFITS * np.median(misfit) + OUTLIER_SHARE
    return np.asarray(1 / np.sqrt(1 + (misfit / limit) ** 2))


def fit_curve(level: Array, size: Array, travel: Array) -> tuple[Array, Array]:
    """Knots and B-spline coefficients. Rows count by their `travel`, so that a pause in the test,
    with its many relaxing rows, counts little."""
    knots, scale = _knots(level), float(np.median(size))
    rising = np.tril(np.ones((len(knots) + 1,) * 2))
    design, target = spline_basis(knots, level) @ rising, size / scale
    roughness = np.diff(spline_slopes(knots, rising), axis=0) * np.diff(knots)[:, None]
    typical = np.maximum(target, LEAST_TYPICAL)
    weight = row_weight = _row_weights(level, travel, knots) / typical
    smoothing = _smoothing(design * weight[:, None], target * weight, roughness)
    floor = FLOOR * target.min()
    for _ in range(REWEIGHTINGS):
        matrix = np.vstack([design * weight[:, None], smoothing * roughness])
        wanted = np.pad((target - floor) * weight, (0, len(roughness)))
        steps, _ = nnls(matrix, wanted, maxiter=10**4)
        weight = row_weight * _outlier_weights(np.abs(design @ steps + floor - target) / typical)
    return knots, scale * (floor + rising @ steps)


def work_to_strain(work: Array, size: Array) -> Array:
    """The plastic strain that is conjugate to the yield stress: the integral of d(work) / size."""
    if not work.any():
        return work
    knots, coefficients = fit_curve(work, size, np.ones(len(work)))
    grid = np.linspace(0, knots[-1], WORK_GRID_POINTS)
    middle = spline_basis(knots, (grid[1:] + grid[:-1]) / 2) @ coefficients
    return np.interp(work, grid, np.insert(np.cumsum(np.diff(grid) / middle), 0, 0))
