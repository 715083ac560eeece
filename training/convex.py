"""Training the convex family on yield stresses and flow directions, in TensorFlow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import BSpline

from nn_export import tensorflow_import, tensors
from nn_export.network import Array
from nn_export.surface import MIRRORS, ORDERINGS
from training import samples as sampling
from training import shapes
from training.least_squares import Tensor, differentiate, minimise
from training.samples import Samples
from training.shapes import GaugePlan, Shape

MOST_SAMPLES = 600


@dataclass(frozen=True)
class ShapeFit:
    shape: Shape
    parameters: Array
    error: float = 0.0
    # How many numbers the data themselves determine, as against the ridge and the anchors.
    freedom: float = 0.0
    # The surface's size at each sample that it was fitted to, in the data's unit.
    sizes: Array | None = None
    # Points that hold a rich shape near a plain one where there are no data.
    anchors: Samples | None = None


def von_mises_fit() -> ShapeFit:
    return ShapeFit(shapes.VON_MISES, shapes.VON_MISES.start(np.random.default_rng(0)))


def progress_of(level: Array, greatest: float) -> Array:
    """From 0 to 1, quickly at first, as changes of shape come."""
    return np.asarray(np.log1p(20 * np.nan_to_num(level) / (greatest or 1)) / np.log(21))


def _gauge(rows: Tensor, plan: GaugePlan, stress: Tensor) -> tuple[Tensor, Tensor]:
    """Value and gradient: Dense with tied rows, ReLU, Multiply layers, and the root of the sum."""
    tf, _ = tensorflow_import.load()
    width = rows.shape[-1]
    symmetry = np.concatenate(ORDERINGS if width == 3 else MIRRORS, axis=1)
    rows = tf.reshape(tf.reshape(rows, [-1, width]) @ symmetry, [rows.shape[0], -1, width])
    active = tf.reduce_sum(rows * stress[:, None], axis=2)
    active = tf.nn.relu(active) if plan.one_sided else active
    largest = tf.stop_gradient(tf.reduce_max(tf.abs(active), axis=1, keepdims=True)) + 1e-100
    power, slope = active / largest, tf.ones_like(active)
    for _ in range(plan.multiplies):
        power, slope = power * power, slope * power
    total = tf.reduce_sum(power, axis=1, keepdims=True) + 1e-100
    root = total ** (0.5**plan.multiplies)
    return largest * root, root / total * tf.reduce_sum(slope[..., None] * rows, axis=1)


def _evaluate(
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


def _residuals(shape: Shape, parameters: Tensor, *data: Tensor) -> Tensor:
    tf, _ = tensorflow_import.load()
    stress, powers, basis, weight, one_way, flow, flow_weight, axes = data
    own = sum(shape.sizes)
    size = tf.exp(tf.reduce_sum(parameters[:, own:] * basis, axis=1, keepdims=True))
    value, gradient, direction = _evaluate(shape, parameters[:, :own], stress, powers, size)
    metric = tensors.ENGINEERING[: stress.shape[1]]
    distance = (value - size) / tf.sqrt(tf.reduce_sum(gradient**2 / metric, axis=1, keepdims=True))
    columns = [weight * tf.where(one_way > 0, tf.nn.relu(distance), distance)]
    if flow.shape[1]:
        seen = tf.math.l2_normalize(tf.reduce_sum(axes * direction[:, None], axis=2), axis=1)
        columns.append(flow_weight * (seen - flow))
    return tf.concat(columns, axis=1)


def _size_basis(level: Array) -> Array:
    """Functions of the level whose combination is the logarithm of the surface's size."""
    known, values = ~np.isnan(level), np.nan_to_num(level, nan=-1.0)
    distinct = np.unique(values)
    if len(distinct) <= 12:
        return np.asarray(values[:, None] == distinct, float)
    position = np.log(values[known] + 1e-3 * values.max()) / 8 + values[known] / values.max()
    count = int(np.clip(known.sum() / 15, 2, 16))
    knots = np.pad(np.unique(np.quantile(position, np.linspace(0, 1, count))), 3, "edge")
    basis = np.zeros((len(level), len(knots) - 3))
    basis[known, :-1] = BSpline.design_matrix(position, knots, 3).toarray()
    basis[~known, -1] = 1
    return basis


def _coordinates(shape: Shape, samples: Samples) -> tuple[Array, Array, Array]:
    """Stress, unit flow and the axes of that flow, in the space that the shape's rows act on."""
    if shape.orthotropic:
        flow = np.einsum("nai,ni->na", samples.axes, samples.flow * tensors.ENGINEERING)
        stress, axes = samples.stress, samples.axes
    else:
        (stress, flow), axes = samples.in_principal_axes(), np.tile(np.eye(3), (len(samples), 1, 1))
    return stress, flow / (np.linalg.norm(flow, axis=1, keepdims=True) + 1e-300), axes


def train(
    start: ShapeFit, samples: Samples, ridge: float, restarts: Sequence[Array] = ()
) -> ShapeFit:
    """`ridge` pulls the parameters toward their start: about the noise expected in the data.
    `restarts` are other parameters to start from; the best result is kept."""
    shape, count = start.shape, len(samples)
    basis, scale = _size_basis(samples.level), float(tensors.mises(samples.stress).mean())
    origin = sampling.from_points(np.zeros((int(shape.centred), 6)), weight=10.0)
    everything = sampling.join([samples, *filter(None, [start.anchors]), origin])
    # Anchors have a size of their own; the origin must lie inside the smallest surface.
    extended = np.zeros((len(everything), basis.shape[1] + 1))
    extended[:count, :-1], extended[count:, -1] = basis, 1
    one_way = np.arange(len(everything)) >= len(everything) - len(origin)
    extended[one_way] = extended[np.argmin(np.nan_to_num(samples.level))]
    stress, flow, axes = _coordinates(shape, everything)
    radius = np.maximum(tensors.norm(tensors.deviator(everything.stress)) / scale, 0.2)
    progress = progress_of(everything.level, np.nan_to_num(samples.level).max())
    data = [stress / scale, shapes.progress_powers(progress), extended]
    data += [(everything.weight / radius)[:, None], one_way[:, None] * 1.0]
    data += [flow[:, : flow.shape[1] * everything.flow_weight.any()]]
    data += [(everything.weight * everything.flow_weight)[:, None], axes]
    sizes = np.log(radius * np.sqrt(1.5))
    if start.sizes is not None and len(start.sizes) == count:
        sizes[:count], sizes[one_way] = (
            np.log(start.sizes / scale),
            np.log(start.sizes.min() / scale),
        )
    point = np.concatenate([start.parameters, np.linalg.lstsq(extended, sizes, rcond=1e-6)[0]])
    residuals, jacobian = differentiate(lambda *all: _residuals(shape, *all), data, len(point))
    own = len(start.parameters)
    starts = [point, *(np.append(other, point[own:]) for other in restarts)]
    ends = [minimise(residuals, jacobian, each, 80, ridge) for each in starts]
    point = min(ends, key=lambda end: float(np.linalg.norm(residuals(end))))
    error = np.sqrt(np.sum(residuals(point).reshape(len(everything), -1)[:count] ** 2) / count)
    fitted = scale * np.exp(basis @ point[own:-1])
    freedom = _freedom(jacobian(point).reshape(len(everything), -1, len(point)), count, ridge)
    return replace(start, parameters=point[:own], error=float(error), freedom=freedom, sizes=fitted)


def _freedom(jacobian: Array, count: int, ridge: float) -> float:
    """The trace of the hat matrix over the first `count` samples."""
    whole, own = (
        np.tensordot(rows, rows, ((0, 1), (0, 1))) for rows in (jacobian, jacobian[:count])
    )
    return float(np.trace(np.linalg.solve(whole + (ridge**2 + 1e-6) * np.eye(len(own)), own)))


def equivalent_stress(
    fit: ShapeFit, stress: Array, progress: Array, size: Array
) -> tuple[Array, Array]:
    """The size of the surface through each stress, and the flow there as a tensor.

    A centred surface needs a guess of that `size`, since its centre moves with it.
    """
    if fit.shape == shapes.VON_MISES:
        return tensors.mises(stress), np.sqrt(1.5) * tensors.unit(tensors.deviator(stress))
    tf, _ = tensorflow_import.load()
    values, vectors = np.linalg.eigh(tensors.to_matrix(stress))
    inputs = [fit.parameters[None], stress if fit.shape.orthotropic else np.asarray(values, float)]
    inputs += [shapes.progress_powers(progress), size[:, None]]
    value, gradient, flow = (
        part.numpy() for part in _evaluate(fit.shape, *map(tf.constant, inputs))
    )
    drift = fit.shape.centred * fit.parameters[-2] * gradient[:, :3].sum(axis=1)
    through = size + (value[:, 0] - size) / np.maximum(1 + drift, 0.05)
    if fit.shape.orthotropic:
        return through, flow / tensors.ENGINEERING
    return through, tensors.from_matrix((vectors * flow[:, None]) @ vectors.mT)
