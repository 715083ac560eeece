"""Which of the convex family's shapes the data pay for, and how plain it must stay."""

from dataclasses import replace

import numpy as np

from nn_export import tensors
from training.log import Log
from training.surfaces import samples as sampling
from training.surfaces.samples import Samples
from training.surfaces.shape_fit import ShapeFit, equivalent_stress, train, von_mises_fit
from training.surfaces.shapes import Shape

# A fit this close is exact for every purpose, and no richer shape is tried.
EXACT = 1e-4
ANCHORS = 150
RESTARTS = 3
# The anchors' weight where a rich shape fits no better than the plain one.
FIRMEST = 0.3
ANCHOR_FLOW_WEIGHT = 0.5
# Parameters are pulled toward their start by this share of the least misfit so far: the noise.
RIDGE = 0.3
# A cone starts between nearly a cylinder and the steepest of real rock, and with some cohesion.
FIRST_FRICTION, LEAST_COHESION = (0.01, 2.5), 0.1
# What a parameter must gain in the logarithm of the squared error: a little more than Akaike's 2
# for each datum, and never less than this, since neighbouring rows share their errors.
PRICE_BY_COUNT, LEAST_PRICE = 2.5, 0.02
# And each gauge, for the time that it costs in a job.
GAUGE_PRICE = 0.1
# With fewer samples, rows in six dimensions have many local minima, and trying is cheap.
FEW_SAMPLES = 100


def _anchors(plain: ShapeFit, samples: Samples, weight: float) -> Samples:
    """Yield points and normals of the plain shape, in all directions."""
    directions = tensors.unit(
        tensors.deviator(tensors.random_directions(ANCHORS, np.random.default_rng(0)))
    )
    value, flow = equivalent_stress(plain, directions, np.zeros(ANCHORS), np.zeros(ANCHORS))
    stress = directions / value[:, None] * tensors.mises(samples.stress).mean()
    found = sampling.from_points(stress, weight=weight)
    return replace(found, flow=flow, flow_weight=np.full(ANCHORS, ANCHOR_FLOW_WEIGHT))


def _starts(shape: Shape, samples: Samples, seed: int) -> ShapeFit:
    """Random rows; a cap centred among the data, or a cone along their straight line."""
    parameters = shape.start(np.random.default_rng(seed))
    mean, shear = tensors.mean(samples.stress), tensors.mises(samples.stress)
    sizes = None
    if shape.centred:
        middle = (mean.max() + min(mean.min(), 0)) / 2 if mean.max() > 0 else mean.min() / 2
        parameters[-2], sizes = middle / shear.max(), np.full(len(samples), shear.max())
    elif shape.cone and np.ptp(mean) > 0:
        parameters[-3] = np.clip(-np.polyfit(mean, shear, 1)[0], *FIRST_FRICTION)
        sizes = np.maximum(shear + parameters[-3] * mean, LEAST_COHESION * shear.mean())
    return ShapeFit(shape, parameters, sizes=sizes)


def _score(fit: ShapeFit, samples: Samples) -> float:
    """An information criterion: each parameter must buy a share of the error."""
    count = len(samples) + np.count_nonzero(samples.flow_weight)
    price = fit.freedom * max(PRICE_BY_COUNT / count, LEAST_PRICE)
    price += GAUGE_PRICE * (len(fit.shape.gauges) + fit.shape.evolves)
    return float(np.log(fit.error**2 + EXACT**2) + price)


def _anchored_fit(
    shape: Shape, plain: ShapeFit | None, samples: Samples, anchor_weight: float, seed: int
) -> ShapeFit:
    """Held near the `plain` fit where there are no data, or else near von Mises."""
    anchors = _anchors(plain or von_mises_fit(), samples, anchor_weight)
    tries = RESTARTS * (plain is not None and len(samples) < FEW_SAMPLES)
    restarts = [shape.start(np.random.default_rng([seed, k])) for k in range(1, tries + 1)]
    fit = train(replace(_starts(shape, samples, seed), anchors=anchors), samples, 0.0, restarts)
    # What even a rich shape misses is scatter. The more of the plain one's misfit that explains,
    # the less reason there is to leave it, and a shape that chases scatter is wild in between.
    firmer = FIRMEST * min(fit.error / (plain.error + EXACT), 1) ** 2 if plain else 0.0
    if firmer <= anchor_weight:
        return fit
    anchors = replace(anchors, weight=np.full(ANCHORS, firmer))
    return train(replace(fit, anchors=anchors), samples, 0.0, restarts)


def fit_orthotropic(
    shape: Shape, classical: Shape, samples: Samples, anchor_weight: float, seed: int
) -> ShapeFit:
    """One given shape, trained as it would be among the candidates."""
    plain = _anchored_fit(classical, None, samples, anchor_weight, seed)
    if shape == classical:
        return plain
    return _anchored_fit(shape, plain, samples, anchor_weight, seed)


def choose_shape(
    candidates: list[Shape], samples: Samples, anchor_weight: float, seed: int, log: Log
) -> ShapeFit:
    """Climbs from the plainest candidate, and keeps the one that the data best pay for."""
    fits: list[ShapeFit] = []
    for shape in candidates:
        if shape.orthotropic:
            plain = fits[0] if fits else None
            fits.append(_anchored_fit(shape, plain, samples, anchor_weight, seed))
        else:
            least = min((fit.error for fit in fits), default=0.0)
            fits.append(train(_starts(shape, samples, seed), samples, RIDGE * least))
        log.progress(f"yield surface, {shape.name}: misfit {fits[-1].error:.3%}")
        if fits[-1].error < EXACT:
            break
    mixed = [fit for fit in fits if len(fit.shape.gauges) > 1 and not fit.shape.evolves]
    levels = np.unique(np.nan_to_num(samples.level))
    if mixed and len(levels) > 2 and fits[-1].error >= EXACT:
        best = min(mixed, key=lambda fit: _score(fit, samples))
        shape, parameters = best.shape.evolving(best.parameters)
        fits.append(
            train(replace(best, shape=shape, parameters=parameters), samples, RIDGE * best.error)
        )
        log.progress(f"yield surface, {shape.name}: misfit {fits[-1].error:.3%}")
    return min(fits, key=lambda fit: _score(fit, samples))
