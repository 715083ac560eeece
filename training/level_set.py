"""The paper's yield function: a network for the signed distance to an evolving surface."""

from dataclasses import dataclass, fields, replace

import numpy as np

from nn_export import tensorflow_import, tensors
from nn_export.hardening import SIZE, WEIGHTS, Hardening
from nn_export.network import Array, Network
from nn_export.surface import ConvexSurface, LevelSetSurface
from training import sobolev
from training.least_squares import Tensor
from training.log import Log
from training.options import Options
from training.samples import Samples
from training.signed_distance import DistanceFields, Radius, radial_offset
from training.sobolev import Apply, Schedule

LEVELS = 10
# Of a circle's curvature. A surface that is flat or hollow anywhere gives far trial states more
# than one closest point.
LEAST_CURVATURE = 0.03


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
    return np.asarray(limit * generator.uniform(-0.05, 1.03, count).clip(0, 1) ** 2.5)


def _surface_targets(radius: Radius, limit: float, count: int, options: Options) -> Targets:
    generator, ones = np.random.default_rng(options.seed), np.ones(count)
    angle, level = generator.uniform(0, np.pi / 3, count), _levels(count, limit, generator)
    points = _polar(radius(angle, level), angle)
    gradient = radial_offset(radius, points, level)[1]
    if options.distance == "true":
        gradient /= np.linalg.norm(gradient, axis=1, keepdims=True)
    return Targets(points, level, 0 * ones, gradient, options.surface_weight * ones, ones, ones)


def _offset_targets(
    radius: Radius,
    marched: DistanceFields,
    radii: tuple[float, float],
    count: int,
    options: Options,
) -> Targets:
    generator = np.random.default_rng(options.seed + 1)
    index, angle = np.arange(count) % len(marched.levels), generator.uniform(0, np.pi / 3, count)
    level = marched.levels[index]
    surface = radius(angle, level)
    near = surface * (1 + generator.normal(0, 0.1, count))
    size = np.where(generator.random(count) < 0.5, near, generator.uniform(*radii, count)).clip(
        *radii
    )
    points = _polar(size, angle)
    value, gradient = radial_offset(radius, points, level)
    for number in range(len(marched.levels) * (options.distance == "true")):
        value[index == number], gradient[index == number] = marched.sample(
            number, points[index == number]
        )
    # Deep inside, a true distance has creases, and only its sign matters.
    weight = 1 / (1 + (value / (0.15 * surface)) ** 2) + 0.05
    return Targets(points, level, value, gradient, weight, 0.5 * weight, np.zeros(count))


def _measured_targets(radius: Radius, samples: Samples, options: Options) -> Targets:
    """The data themselves, weighted down as far as they scatter."""
    size, angle = tensors.pi_plane(samples.in_principal_axes()[0])
    level, zeros = np.nan_to_num(samples.level), np.zeros(len(samples))
    scatter = tensors.root_mean_square(size / radius(angle, level) - 1)
    weight = zeros + options.surface_weight / (1 + scatter / 1e-3)
    return Targets(
        _polar(size, angle), level, zeros, _polar(zeros + 1, angle), weight, zeros, zeros
    )


def _loss(apply: Apply, scaling: Network, helper: float, names: list[str], *data: Tensor) -> Tensor:
    """Lengths are in units of the initial radius here."""
    tf, _ = tensorflow_import.load()
    points, level, value, gradient, weight, slope_weight, on_surface = data
    points = tf.identity(points)
    size = tf.norm(points, axis=1, keepdims=True)
    cosine = points[:, :1] / size
    cos3 = cosine * (4 * cosine**2 - 3)
    inputs = (tf.concat([size, cos3, level], axis=1) - scaling.input_offset) / scaling.input_scale
    distance = apply(inputs) * scaling.output_scale - helper * cos3
    slope = sobolev.derivative(distance, points)
    length = tf.sqrt(tf.reduce_sum(slope**2, axis=1, keepdims=True) + 1e-12)
    normal = tf.math.l2_normalize(gradient, axis=1)
    tangent = tf.stack([-normal[:, 1], normal[:, 0]], axis=1)
    columns = [weight * (distance - value)]
    if "h1" in names:
        columns.append(slope_weight * (slope - gradient))
    if "flow" in names:
        # The sine of the angle between the flows: unlike the paper's measure, smooth at zero.
        columns.append(
            slope_weight * tf.reduce_sum(slope * tangent, axis=1, keepdims=True) / length
        )
    if "eikonal" in names:
        columns.append(slope_weight * (length - 1))
    if "convexity" in names:
        bend = tf.reduce_sum(
            sobolev.derivative(slope * tangent, points) * tangent, axis=1, keepdims=True
        )
        inward = tf.nn.relu(-tf.reduce_sum(points * slope, axis=1, keepdims=True))
        columns.append(on_surface * tf.nn.relu(LEAST_CURVATURE - bend * size) + inward)
    return tf.concat(columns, axis=1)


def train_level_set(
    radius: Radius,
    limit: float,
    samples: Samples | None,
    options: Options,
    schedule: Schedule,
    log: Log,
) -> tuple[LevelSetSurface, DistanceFields]:
    """With a `limit` of 0 only the initial surface is learned."""
    angles = np.linspace(0, np.pi / 3, 61)
    smallest, largest = radius(angles, 0 * angles).min(), radius(angles, 0 * angles + limit).max()
    radii = (float(0.6 * smallest), float(1.4 * largest))
    levels = np.unique(limit * np.linspace(0, 1, LEVELS) ** 2)
    marched = DistanceFields.by_fast_marching(radius, levels, 1.05 * radii[1])
    count = (400 if limit else 150) * (5 if schedule.epochs else 1)
    parts = [_surface_targets(radius, limit, count, options)]
    parts.append(_offset_targets(radius, marched, radii, count, options))
    if samples is not None and limit:
        parts.append(_measured_targets(radius, samples.thinned(count // 4), options))
    data = [np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Targets)]
    data = [array.reshape(len(array), -1) for array in data]
    data[0], data[2] = data[0] / smallest, data[2] / smallest
    middle = np.array([np.mean(radii) / smallest, 0, limit / 2])
    half = np.array([np.ptp(radii) / 2 / smallest, 1, limit / 2 or 1])
    box = np.random.default_rng(0).uniform(-1, 1, (500, 3)) * [1, 1, limit > 0]
    layers = sobolev.initial_layers(
        options.architecture, options.width, options.activation, box, 1, options.seed
    )
    scaling = Network.of(layers, middle, half, output_scale=half[0])
    helper = float(options.helper * (smallest + largest) / smallest)

    def loss(apply: Apply, *batch: Tensor) -> Tensor:
        return _loss(apply, scaling, helper, options.loss_names, *batch)

    trained = sobolev.train("yield", layers, loss, data, schedule, log)
    if not limit:
        # The plastic strain was never varied, so its weights are still random.
        trained[0] = replace(trained[0], kernel=trained[0].kernel * [[1], [1], [0]])
    unit = np.array([smallest, 1, 1])
    network = Network.of(trained, middle * unit, half * unit, output_scale=half[0] * smallest)
    surface = LevelSetSurface(network, radii, float(helper * smallest))
    return replace(surface, evolves=limit > 0), marched
