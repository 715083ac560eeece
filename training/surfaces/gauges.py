"""A shape's equivalent stress, gradient and flow in TensorFlow, so that it can be trained."""

import numpy as np

from nn_export import tensorflow_import, tensors
from nn_export.surface import MIRRORS, ORDERINGS
from training.networks.least_squares import Tensor
from training.surfaces import shapes
from training.surfaces.shapes import GaugePlan, Shape

# Keeps a gauge that no row activates from dividing by zero, also in its derivatives.
INACTIVE = 1e-100


def _gauge(rows: Tensor, plan: GaugePlan, stress: Tensor) -> tuple[Tensor, Tensor]:
    """Value and gradient: Dense with tied rows, ReLU, Multiply layers, and the root of the sum."""
    tf, _ = tensorflow_import.load()
    width = rows.shape[-1]
    symmetry = np.concatenate(ORDERINGS if width == 3 else MIRRORS, axis=1)
    rows = tf.reshape(tf.reshape(rows, [-1, width]) @ symmetry, [rows.shape[0], -1, width])
    active = tf.reduce_sum(rows * stress[:, None], axis=2)
    active = tf.nn.relu(active) if plan.one_sided else active
    largest = tf.stop_gradient(tf.reduce_max(tf.abs(active), axis=1, keepdims=True)) + INACTIVE
    power, slope = active / largest, tf.ones_like(active)
    for _ in range(plan.multiplies):
        power, slope = power * power, slope * power
    total = tf.reduce_sum(power, axis=1, keepdims=True) + INACTIVE
    root = total ** (0.5**plan.multiplies)
    return largest * root, root / total * tf.reduce_sum(slope[..., None] * rows, axis=1)


def evaluate(
    shape: Shape, parameters: Tensor, stress: Tensor, powers: Tensor, size: Tensor
) -> tuple[Tensor, Tensor, Tensor]:
    """The equivalent stress, its gradient and the flow, as `Shape.surface` will store them."""
    tf, _ = tensorflow_import.load()
    *blocks, logits, scalars = tf.split(parameters, shape.sizes, axis=1)
    width, count = shape.basis.shape[1], len(shape.gauges)
    axis = tensors.IDENTITY[None, :width]
    friction = scalars[:, :1] * float(shape.cone)
    stress = stress - scalars[:, 1:2] * float(shape.centred) * size * axis
    logits = tf.reshape(logits, [parameters.shape[0], -1, count])
    weights = tf.nn.softmax(tf.reduce_sum(logits * powers[:, : logits.shape[1], None], axis=1))
    value = friction * tf.reduce_sum(stress * axis, axis=1, keepdims=True) / 3
    gradient = friction * axis / 3
    for index, (plan, block) in enumerate(zip(shape.gauges, blocks, strict=True)):
        rows = tf.reshape(block, [-1, len(shape.basis)]) @ shape.basis
        rows = tf.reshape(rows, [-1, plan.rows, width])
        rows /= _gauge(rows, plan, tf.constant(np.eye(1, width)))[0][..., None]
        guards = shapes.rounding(friction)[..., None] * shape.rounding_rows(plan)[None]
        part, slope = _gauge(tf.concat([rows, guards], axis=1), plan, stress)
        value += weights[:, index, None] * part
        gradient += weights[:, index, None] * slope
    dilatancy = shape.dilatancy or tf.sigmoid(scalars[:, 2:])
    swelling = tf.reduce_sum(gradient * axis, axis=1, keepdims=True) * axis / 3
    return value, gradient, gradient - (1 - dilatancy) * swelling
