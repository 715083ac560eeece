"""Training one convex shape on yield stresses and flow directions, in TensorFlow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import BSpline

from nn_export import tensorflow_import, tensors
from nn_export.network import Array
from training.networks.least_squares import Tensor, differentiate, minimise
from training.numerics import TINY
from training.surfaces import gauges, shapes
from training.surfaces import samples as sampling
from training.surfaces.samples import Samples
from training.surfaces.shapes import Shape

ITERATIONS = 80
# Up to this many levels each get a size of their own. More share a spline, with a knot for every
# so many samples.
FEW_LEVELS, SAMPLES_FOR_KNOT, MOST_KNOTS = 12, 15, 16
# The knots follow log(level + EARLIEST greatest) / LOG_SPAN + level / greatest: dense after yield.
EARLIEST, LOG_SPAN = 1e-3, 8
# The origin must lie inside a cap, and counts as this many points.
ORIGIN_WEIGHT = 10.0
# Errors are relative to a point's shear, but not to less than this share of the mean.
LEAST_RADIUS = 0.2
# For directions in the parameters that nothing determines.
SINGULAR = 1e-6
# Near where a cap moves as fast as it grows, a stress no longer tells its size.
LEAST_GROWTH = 0.05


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


def _residuals(shape: Shape, parameters: Tensor, *data: Tensor) -> Tensor:
    """The distance from the surface, f / |grad f|, and the error of the flow's direction."""
    tf, _ = tensorflow_import.load()
    stress, powers, basis, weight, one_way, flow, flow_weight, axes = data
    own = sum(shape.sizes)
    size = tf.exp(tf.reduce_sum(parameters[:, own:] * basis, axis=1, keepdims=True))
    value, gradient, direction = gauges.evaluate(shape, parameters[:, :own], stress, powers, size)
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
    if len(distinct) <= FEW_LEVELS:
        return np.asarray(values[:, None] == distinct, float)
    position = (
        np.log(values[known] + EARLIEST * values.max()) / LOG_SPAN + values[known] / values.max()
    )
    count = int(np.clip(known.sum() / SAMPLES_FOR_KNOT, 2, MOST_KNOTS))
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
    return stress, flow / (np.linalg.norm(flow, axis=1, keepdims=True) + TINY), axes


def _problem(start: ShapeFit, samples: Samples, scale: float) -> tuple[list[Array], Array]:
    """The arguments of `_residuals`, and first coefficients for the logarithm of the size. After
    the samples come the anchors, and for a cap the origin, which may lie inside."""
    shape, count, basis = start.shape, len(samples), _size_basis(samples.level)
    origin = sampling.from_points(np.zeros((int(shape.centred), 6)), weight=ORIGIN_WEIGHT)
    everything = sampling.join([samples, *filter(None, [start.anchors]), origin])
    is_origin = np.arange(len(everything)) >= len(everything) - len(origin)

    # Anchors have a size of their own; the origin must lie inside the smallest surface.
    extended = np.zeros((len(everything), basis.shape[1] + 1))
    extended[:count, :-1] = basis
    extended[count:, -1] = 1
    extended[is_origin] = extended[np.argmin(np.nan_to_num(samples.level))]

    stress, flow, axes = _coordinates(shape, everything)
    radius = np.maximum(tensors.norm(tensors.deviator(everything.stress)) / scale, LEAST_RADIUS)
    progress = shapes.progress_of(everything.level, np.nan_to_num(samples.level).max())
    data = [
        stress / scale,
        shapes.progress_powers(progress),
        extended,
        (everything.weight / radius)[:, None],
        is_origin[:, None] * 1.0,
        flow if everything.flow_weight.any() else flow[:, :0],
        (everything.weight * everything.flow_weight)[:, None],
        axes,
    ]
    sizes = np.log(radius * np.sqrt(3 / 2))
    if start.sizes is not None and len(start.sizes) == count:
        sizes[:count] = np.log(start.sizes / scale)
        sizes[is_origin] = np.log(start.sizes.min() / scale)
    return data, np.linalg.lstsq(extended, sizes, rcond=SINGULAR)[0]


def train(
    start: ShapeFit, samples: Samples, ridge: float, restarts: Sequence[Array] = ()
) -> ShapeFit:
    """`ridge` pulls the parameters toward their start: about the noise expected in the data.
    `restarts` are other parameters to start from; the best result is kept."""
    count, own = len(samples), len(start.parameters)
    scale = float(tensors.mises(samples.stress).mean())
    data, first_sizes = _problem(start, samples, scale)
    residuals, jacobian = differentiate(_residuals, data, own + len(first_sizes), start.shape)
    starts = [np.append(each, first_sizes) for each in (start.parameters, *restarts)]
    ends = [minimise(residuals, jacobian, each, ITERATIONS, ridge) for each in starts]
    best = min(ends, key=lambda end: float(np.linalg.norm(residuals(end))))

    misfits = residuals(best).reshape(len(data[0]), -1)[:count]
    return replace(
        start,
        parameters=best[:own],
        error=float(np.sqrt(np.sum(misfits**2) / count)),
        freedom=_freedom(jacobian(best).reshape(len(data[0]), -1, len(best)), count, ridge),
        sizes=scale * np.exp(_size_basis(samples.level) @ best[own:-1]),
    )


def _freedom(jacobian: Array, count: int, ridge: float) -> float:
    """The trace of the hat matrix over the first `count` samples."""
    whole, own = (
        np.tensordot(rows, rows, ((0, 1), (0, 1))) for rows in (jacobian, jacobian[:count])
    )
    return float(np.trace(np.linalg.solve(whole + (ridge**2 + SINGULAR) * np.eye(len(own)), own)))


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
        part.numpy() for part in gauges.evaluate(fit.shape, *map(tf.constant, inputs))
    )
    drift = fit.shape.centred * fit.parameters[-2] * gradient[:, :3].sum(axis=1)
    through = size + (value[:, 0] - size) / np.maximum(1 + drift, LEAST_GROWTH)
    if fit.shape.orthotropic:
        return through, flow / tensors.ENGINEERING
    return through, tensors.from_matrix((vectors * flow[:, None]) @ vectors.mT)
