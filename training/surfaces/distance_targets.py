"""What a level set network is trained on: points on, near and far from the surface."""

from dataclasses import dataclass

import numpy as np

from nn_export import tensors
from nn_export.hardening import SIZE, WEIGHTS, Hardening
from nn_export.network import Array
from nn_export.surface import ConvexSurface
from training.surfaces.samples import Samples
from training.surfaces.settings import LevelSetSettings
from training.surfaces.signed_distance import DistanceFields, Radius, radial_offset

# Levels are drawn from a little more than their range, so that some fall on each end, and are
# raised to this power, which crowds them near first yield.
LEVEL_RANGE, LEVEL_POWER = (-0.05, 1.03), 2.5
# This share of the points off the surface lies within about this share of its radius, where
# Newton's iterations end.
NEAR_SHARE, NEAR = 0.5, 0.1
# From this share of the radius away, a true distance has creases, and only its sign matters.
DEEP, DEEP_WEIGHT = 0.15, 0.05
# Off the surface a slope counts less than a value.
SLOPE_WEIGHT = 0.5
# Data that scatter by this share count half.
NO_SCATTER = 1e-3


@dataclass(frozen=True)
class Targets:
    """Points of the pi-plane, with the value and gradient wanted there."""

    points: Array
    level: Array
    value: Array
    gradient: Array
    weight: Array
    slope_weight: Array
    on_surface: Array


def radius_function(surface: ConvexSurface, hardening: Hardening) -> Radius:
    """The convex fit serves as the curve through the measured points: it fills the gaps between
    paths and levels, is symmetric, and has no corners."""

    def radius(angle: Array, level: Array) -> Array:
        direction, outputs = tensors.lode_direction(angle)[:, :3], hardening(level)
        gauges = np.stack([gauge(direction) for gauge in surface.gauges], axis=1)
        return np.asarray(outputs[:, SIZE] / np.sum(outputs[:, WEIGHTS:] * gauges, axis=1))

    return radius


def _polar(size: Array, angle: Array) -> Array:
    return np.stack([size * np.cos(angle), size * np.sin(angle)], axis=1)


def _levels(count: int, limit: float, generator: np.random.Generator) -> Array:
    """Denser near first yield, where hardening is fastest, and with both ends well covered."""
    return np.asarray(limit * generator.uniform(*LEVEL_RANGE, count).clip(0, 1) ** LEVEL_POWER)


def surface_targets(
    radius: Radius, limit: float, count: int, settings: LevelSetSettings, seed: int
) -> Targets:
    generator, ones = np.random.default_rng(seed), np.ones(count)
    angle, level = generator.uniform(0, np.pi / 3, count), _levels(count, limit, generator)
    points = _polar(radius(angle, level), angle)
    gradient = radial_offset(radius, points, level)[1]
    if settings.distance == "true":
        gradient /= np.linalg.norm(gradient, axis=1, keepdims=True)
    return Targets(points, level, 0 * ones, gradient, settings.surface_weight * ones, ones, ones)


def offset_targets(
    radius: Radius,
    marched: DistanceFields,
    radii: tuple[float, float],
    count: int,
    settings: LevelSetSettings,
    seed: int,
) -> Targets:
    generator = np.random.default_rng(seed + 1)
    index, angle = np.arange(count) % len(marched.levels), generator.uniform(0, np.pi / 3, count)
    level = marched.levels[index]
    surface = radius(angle, level)
    near = surface * (1 + generator.normal(0, NEAR, count))
    size = np.where(
        generator.random(count) < NEAR_SHARE, near, generator.uniform(*radii, count)
    ).clip(*radii)
    points = _polar(size, angle)
    value, gradient = radial_offset(radius, points, level)
    for number in range(len(marched.levels) * (settings.distance == "true")):
        value[index == number], gradient[index == number] = marched.sample(
            number, points[index == number]
        )
    weight = 1 / (1 + (value / (DEEP * surface)) ** 2) + DEEP_WEIGHT
    return Targets(points, level, value, gradient, weight, SLOPE_WEIGHT * weight, np.zeros(count))


def measured_targets(radius: Radius, samples: Samples, settings: LevelSetSettings) -> Targets:
    """The data themselves, weighted down as far as they scatter."""
    size, angle = tensors.pi_plane(samples.in_principal_axes()[0])
    level, zeros = np.nan_to_num(samples.level), np.zeros(len(samples))
    scatter = tensors.root_mean_square(size / radius(angle, level) - 1)
    weight = zeros + settings.surface_weight / (1 + scatter / NO_SCATTER)
    return Targets(
        _polar(size, angle), level, zeros, _polar(zeros + 1, angle), weight, zeros, zeros
    )
