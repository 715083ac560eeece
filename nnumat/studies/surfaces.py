"""Measures of a learned yield surface in the pi-plane, shared by the level set studies."""

import numpy as np

from nn_export import tensors
from nn_export.network import Array
from umat.driver import Material

ANGLES = np.linspace(0, 2 * np.pi, 241)[:-1] + 0.004
DIRECTIONS = tensors.lode_direction(ANGLES)


def levels(material: Material) -> Array:
    return np.asarray(material.model.hardening.limit * np.array([0, 0.1, 0.5, 1]))


def radii(material: Material, peeq: Array) -> Array:
    """[level, angle]"""
    return np.array([material.yield_factors(DIRECTIONS, level) for level in peeq])


def gradient_error(material: Material, peeq: Array) -> float:
    """How far the gradient's norm is from one, at worst, within 5 % of the surface."""
    step, worst = 1e-5 * material.model.stress_scale, 0.0
    for level, radius in zip(peeq, radii(material, peeq), strict=True):
        points = np.concatenate(
            [(share * radius)[:, None] * DIRECTIONS for share in (0.95, 1, 1.05)]
        )
        slopes = [
            material.yield_values(points + step * axis, level)
            - material.yield_values(points - step * axis, level)
            for axis in tensors.from_principal(tensors.PI_AXES)
        ]
        worst = max(worst, float(np.abs(np.hypot(slopes[0], slopes[1]) / (2 * step) - 1).max()))
    return worst


def hollow_share(material: Material, peeq: Array) -> float:
    """The share of the outlines that curves inward."""
    outline = radii(material, peeq) * np.exp(1j * ANGLES)
    sides = np.roll(outline, -1, axis=1) - outline
    return float(np.mean(np.angle(np.roll(sides, -1, axis=1) / sides) < -1e-6))
