"""The yield stress against plastic strain: a smooth curve that never falls, by least squares.

The hardening network's last layer is linear, so its training is one linear problem.
"""

import numpy as np
from scipy.interpolate import BSpline
from scipy.optimize import nnls

from nn_export.hardening import spline_slopes
from nn_export.network import Array

MOST_KNOTS = 40


def graded_knots(first: float, last: float, count: int) -> Array:
    """From 0 to `last`, close together near `first` and evenly spaced at the end."""
    dense = np.append(0, np.geomspace(first / 100, last, 2000))
    position = np.log1p(dense / first) / np.log1p(last / first) + 0.6 * dense / last
    return np.asarray(np.interp(np.linspace(0, position[-1], count), position, dense))


def spline_basis(knots: Array, level: Array) -> Array:
    padded = np.pad(knots, 2, "edge")
    return np.asarray(BSpline.design_matrix(level.clip(0, knots[-1]), padded, 2).toarray())


def _smoothing(design: Array, target: Array, roughness: Array) -> float:
    """The weight on roughness with the least generalised cross-validation error."""
    normal, right, penalty = design.T @ design, design.T @ target, roughness.T @ roughness

    def error(weight: float) -> float:
        inverse = np.linalg.pinv(normal + weight**2 * penalty, rcond=1e-14, hermitian=True)
        # Counting each degree of freedom twice guards against following correlated noise.
        left = max(len(target) - 2 * np.trace(inverse @ normal), 1e-3)
        return float((np.sum((design @ inverse @ right - target) ** 2) + 1e-10) / left**2)

    weights = np.geomspace(1e-2, 1e3, 21)
    return float(weights[0] if len(target) < 12 else min(weights, key=error))


def fit_curve(level: Array, size: Array, travel: Array) -> tuple[Array, Array]:
    """Knots and B-spline coefficients. Rows count by their `travel`, so that a pause in the test,
    with its many relaxing rows, counts little."""
    last, scale = float(level.max()), float(np.median(size))
    first = float(np.clip(np.quantile(level[level > 0], 0.01), last / 2000, last / 4))
    knots = graded_knots(first, last, int(np.clip(len(level) / 2, 12, MOST_KNOTS)))
    rising = np.tril(np.ones((len(knots) + 1,) * 2))
    design, target = spline_basis(knots, level) @ rising, size / scale
    roughness = np.diff(spline_slopes(knots, rising), axis=0) * np.diff(knots)[:, None]
    typical = np.maximum(target, 0.7)
    density = travel / np.interp(level, knots, np.gradient(knots))
    base = weight = np.sqrt(np.minimum(density / (np.median(density) + 1e-300), 2) + 1e-4) / typical
    smoothing, floor = (
        _smoothing(design * base[:, None], target * base, roughness),
        0.2 * target.min(),
    )
    for _ in range(4):
        matrix = np.vstack([design * weight[:, None], smoothing * roughness])
        steps = nnls(matrix, np.pad((target - floor) * weight, (0, len(roughness))), maxiter=10**4)[
            0
        ]
        misfit = np.abs(design @ steps + floor - target) / typical
        weight = base / np.sqrt(1 + (misfit / (5 * np.median(misfit) + 0.01)) ** 2)
    return knots, scale * (floor + rising @ steps)


def work_to_strain(work: Array, size: Array) -> Array:
    """The plastic strain that is conjugate to the yield stress: the integral of d(work) / size."""
    if not work.any():
        return work
    knots, coefficients = fit_curve(work, size, np.ones(len(work)))
    grid = np.linspace(0, knots[-1], 4001)
    middle = spline_basis(knots, (grid[1:] + grid[:-1]) / 2) @ coefficients
    return np.interp(work, grid, np.insert(np.cumsum(np.diff(grid) / middle), 0, 0))
