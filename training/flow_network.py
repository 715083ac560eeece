"""Non-associative flow in the pi-plane: a network for the flow's direction."""

from dataclasses import replace

import numpy as np

from nn_export import tensorflow_import, tensors
from nn_export.errors import NnumatError
from nn_export.network import Array, Network
from training import sobolev
from training.least_squares import Tensor
from training.log import Log
from training.samples import FLOW_WEIGHT, Samples
from training.sobolev import Apply, Schedule

ARCHITECTURE, WIDTH = "dmdd", 8
# The flow must turn as the stress does, or a large increment has more than one return.
LEAST_TURNING = 0.03
FILLERS, FILLER_WEIGHT = 200, 0.01


def _loss(apply: Apply, angle: Tensor, level: Tensor, target: Tensor, weight: Tensor) -> Tensor:
    """The tangential part carries sin 3 theta, which makes the flow isotropic."""
    tf, _ = tensorflow_import.load()
    angle = tf.identity(angle)
    outputs = apply(tf.concat([tf.cos(3 * angle), level], axis=1))
    radial, tangential = 1 + outputs[:, :1], outputs[:, 1:] * tf.sin(3 * angle)
    turning = 1 + sobolev.derivative(tf.atan2(tangential, radial), angle)
    negative_work = 10 * tf.nn.relu(0.05 - radial)
    misfit = weight * (tf.concat([radial, tangential], axis=1) - target)
    return tf.concat([misfit, negative_work, tf.nn.relu(LEAST_TURNING - turning)], axis=1)


def _polar_flow(samples: Samples) -> tuple[Array, Array]:
    stress, flow = samples.in_principal_axes()
    angle = tensors.pi_plane(stress)[1]
    lead = tensors.pi_plane(flow)[1] - angle
    return angle, np.stack([np.cos(lead), np.sin(lead)], axis=1)


def train_flow(samples: Samples, limit: float, schedule: Schedule, log: Log) -> Network:
    samples = samples.rows(samples.flow_weight > 0).thinned(800)
    if len(samples) < 5:
        raise NnumatError("--non-associative needs paths with the lateral strains, to see the flow")
    angle, target = _polar_flow(samples)
    level, weight = (
        2 * np.nan_to_num(samples.level) / (limit or 1) - 1,
        samples.flow_weight / FLOW_WEIGHT,
    )
    # Weak fillers keep the flow radial, and the penalties awake, where there are no data.
    spread = np.random.default_rng(schedule.seed).uniform([0, -1], [np.pi / 3, 1], (FILLERS, 2))
    data = [np.append(angle, spread[:, 0])[:, None], np.append(level, spread[:, 1])[:, None]]
    data.append(np.vstack([target, np.tile([1.0, 0], (FILLERS, 1))]))
    data.append(np.append(weight / weight.mean(), np.full(FILLERS, FILLER_WEIGHT))[:, None])
    inputs = np.column_stack([np.cos(3 * data[0]), data[1]])
    layers = sobolev.initial_layers(ARCHITECTURE, WIDTH, "softplus", inputs, 2, schedule.seed)
    brief = replace(schedule, iterations=min(schedule.iterations, 40))
    trained = sobolev.train("flow", layers, _loss, data, brief, log)
    return Network.of(trained, [0, (limit or 1) / 2], [1, (limit or 1) / 2], output_offset=[1, 0])
