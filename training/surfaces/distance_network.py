"""The paper's yield function: a network for the signed distance to an evolving surface."""

from dataclasses import fields, replace

import numpy as np

from nn_export import tensorflow_import
from nn_export.network import Array, Network
from nn_export.surface import LevelSetSurface
from training.log import Log
from training.networks import sobolev
from training.networks.layers import Apply, derivative, initial_layers
from training.networks.least_squares import Tensor
from training.networks.settings import NetworkSettings
from training.surfaces import distance_targets as targets
from training.surfaces.samples import Samples
from training.surfaces.settings import LevelSetSettings
from training.surfaces.signed_distance import DistanceFields, Radius

# The network is trained from this share of the least radius to this share of the greatest, and
# the grid of distances reaches a little farther.
INNER, OUTER, GRID_MARGIN = 0.6, 1.4, 1.05
# Points of each kind for a surface that evolves and for one that does not. Nadam needs more.
EVOLVING_POINTS, FIXED_POINTS, MORE_FOR_NADAM = 400, 150, 5
# Keeps the length of a zero gradient differentiable.
LEAST_SLOPE_SQUARED = 1e-12
LEVELS = 10
# Of a circle's curvature. A surface that is flat or hollow anywhere gives far trial states more
# than one closest point.
LEAST_CURVATURE = 0.03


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
    slope = derivative(distance, points)
    length = tf.sqrt(tf.reduce_sum(slope**2, axis=1, keepdims=True) + LEAST_SLOPE_SQUARED)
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
        bend = tf.reduce_sum(derivative(slope * tangent, points) * tangent, axis=1, keepdims=True)
        inward = tf.nn.relu(-tf.reduce_sum(points * slope, axis=1, keepdims=True))
        columns.append(on_surface * tf.nn.relu(LEAST_CURVATURE - bend * size) + inward)
    return tf.concat(columns, axis=1)


def _training_data(parts: list[targets.Targets], unit: float) -> list[Array]:
    """The arguments of `_loss`, with lengths in this unit."""
    scaled = [replace(part, points=part.points / unit, value=part.value / unit) for part in parts]
    columns = (
        np.concatenate([getattr(part, each.name) for part in scaled]) for each in fields(parts[0])
    )
    return [column.reshape(len(column), -1) for column in columns]


def train_level_set(
    radius: Radius,
    limit: float,
    samples: Samples | None,
    settings: LevelSetSettings,
    networks: NetworkSettings,
    log: Log,
) -> tuple[LevelSetSurface, DistanceFields]:
    """With a `limit` of 0 only the initial surface is learned."""
    angles = np.linspace(0, np.pi / 3, 61)
    smallest, largest = radius(angles, 0 * angles).min(), radius(angles, 0 * angles + limit).max()
    radii = (float(INNER * smallest), float(OUTER * largest))
    levels = np.unique(limit * np.linspace(0, 1, LEVELS) ** 2)
    marched = DistanceFields.by_fast_marching(radius, levels, GRID_MARGIN * radii[1])

    count = (EVOLVING_POINTS if limit else FIXED_POINTS) * (
        MORE_FOR_NADAM if networks.epochs else 1
    )
    parts = [
        targets.surface_targets(radius, limit, count, settings, networks.seed),
        targets.offset_targets(radius, marched, radii, count, settings, networks.seed),
    ]
    if samples is not None and limit:
        parts.append(targets.measured_targets(radius, samples.thinned(count // 4), settings))

    middle = np.array([np.mean(radii) / smallest, 0, limit / 2])
    half = np.array([np.ptp(radii) / 2 / smallest, 1, limit / 2 or 1])
    box = np.random.default_rng(0).uniform(-1, 1, (500, 3)) * [1, 1, limit > 0]
    layers = initial_layers(
        settings.architecture, networks.width, networks.activation, box, 1, networks.seed
    )
    scaling = Network.of(layers, middle, half, output_scale=half[0])
    helper = float(settings.helper * (smallest + largest) / smallest)

    def loss(apply: Apply, *batch: Tensor) -> Tensor:
        return _loss(apply, scaling, helper, settings.loss_names, *batch)

    trained = sobolev.train("yield", layers, loss, _training_data(parts, smallest), networks, log)
    if not limit:
        # The plastic strain was never varied, so its weights are still random.
        trained[0] = replace(trained[0], kernel=trained[0].kernel * [[1], [1], [0]])
    unit = np.array([smallest, 1, 1])
    network = Network.of(trained, middle * unit, half * unit, output_scale=half[0] * smallest)
    return LevelSetSurface(network, radii, float(helper * smallest), evolves=limit > 0), marched
