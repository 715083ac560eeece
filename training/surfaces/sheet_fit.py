"""A sheet's shape: drawn toward the best classical fits, and free to meet its table."""

from dataclasses import replace

import numpy as np

from nn_export import tensors
from nn_export.network import Array
from training.data import Sheet
from training.log import Log
from training.surfaces import criteria
from training.surfaces import samples as sampling
from training.surfaces.classical_blend import Blend, blend_of, r_values
from training.surfaces.samples import Samples
from training.surfaces.shape_fit import ShapeFit, equivalent_stress, train
from training.surfaces.shapes import HILL, GaugePlan, Shape

# Eight rows follow Yld2004-18p within 0.1 % in the plane. CPB06 needs a lower power too.
EARING = HILL.with_gauges(*HILL.gauges, GaugePlan(8, 3))
ASYMMETRIC = HILL.with_gauges(*HILL.gauges, GaugePlan(12, 2, True), GaugePlan(4, 3, True))
# Anchors, as count, weight and weight of the flow: anywhere in the sheet's plane, along tensile
# tests 5 degrees apart, and out of the plane, of which a table says nothing.
IN_PLANE, TENSILE, OUT_OF_PLANE = (80, 1.0, 0.1), (19, 1.0, 1.0), (50, 0.2, 0.1)
PLANE_STRESS = np.array([1, 1, 0, 1, 0, 0])
# The anchors' hold is eased by these factors, until the table is met within the two limits.
EASING = (1.0, 0.15, 0.04)
STRESS_MET, R_VALUE_MET = 0.0045, 0.045
# On an error of r, beside a relative one of stress: those two limits are about as hard to keep.
R_VALUE_WEIGHT = 0.12
# With this share of the evidence, Hill's quadratic is all that the table shows.
SURELY_HILL = 0.95
# Less of a difference between tension and compression than this is left out.
LEAST_ASYMMETRY = 0.01


def _anchors(blend: Blend) -> Samples:
    generator, ones = np.random.default_rng(0), np.ones(TENSILE[0])
    groups = (
        (tensors.random_directions(IN_PLANE[0], generator) * PLANE_STRESS, IN_PLANE),
        (Sheet("", np.linspace(0, 90, len(ones)), ones, ones).directions(), TENSILE),
        (tensors.random_directions(OUT_OF_PLANE[0], generator), OUT_OF_PLANE),
    )
    parts = []
    for directions, (count, weight, flow_weight) in groups:
        value, flow = blend(directions)
        points = sampling.from_points(directions / value[:, None], weight=weight)
        parts.append(replace(points, flow=flow, flow_weight=np.full(count, flow_weight)))
    return sampling.join(parts)


def _choose(blend: Blend, anchors: Samples, sheet: Sheet, log: Log) -> Shape:
    shares = {name: blend.share(name) for name in criteria.TEXTURED}
    best = max(shares, key=shares.__getitem__)
    log.decide(f"Where the sheet was not tested, its surface follows the best criterion, {best}")
    if np.ptp(sheet.sign) > 0:
        return ASYMMETRIC
    asymmetry = tensors.root_mean_square(blend(-anchors.stress[: IN_PLANE[0]])[0] - 1)
    if asymmetry < LEAST_ASYMMETRY:
        return HILL if shares["Hill"] > SURELY_HILL else EARING
    log.warn(
        f"{sheet.label}: these values suit a sheet that differs by about {asymmetry:.0%} between "
        "tension and compression, and so does the model. Add a compression test to confirm that"
    )
    return ASYMMETRIC


def _is_met(fit: ShapeFit, sheet: Sheet) -> bool:
    zeros = np.zeros(len(sheet.stress))
    size, flow = equivalent_stress(fit, sheet.stress[:, None] * sheet.directions(), zeros, zeros)
    r_misses: Array = np.nan_to_num(r_values(flow, sheet) - sheet.r_value)
    # A table of ratios takes its size from the rolling direction, and any other from all rows.
    rolling = np.argmin(np.nan_to_num(sheet.angle, nan=90))
    misses = np.append(size / size.mean(), size / size[rolling]) - 1
    return bool(np.abs(misses).max() < STRESS_MET and np.abs(r_misses).max() < R_VALUE_MET)


def _samples(sheet: Sheet) -> Samples:
    """A change of r turns the flow by sqrt(3) / 2 / (1 + r + r^2) times as much."""
    r = sheet.r_value
    weight = np.nan_to_num(R_VALUE_WEIGHT * (1 + r + r**2) * 2 / np.sqrt(3))
    return replace(sampling.from_sheet(sheet), flow_weight=weight)


def _train(shape: Shape, sheet: Sheet, anchors: Samples, seed: int, log: Log) -> ShapeFit:
    fit = ShapeFit(shape, shape.start(np.random.default_rng(seed)))
    for easing in EASING:
        eased = replace(anchors, weight=easing * anchors.weight)
        fit = train(replace(fit, anchors=eased), _samples(sheet), 0.0)
        log.progress(f"yield surface, {shape.name}: misfit {fit.error:.3%}")
        if _is_met(fit, sheet):
            break
    return fit


def fit_sheet(sheet: Sheet, only: Shape | None, seed: int, log: Log) -> ShapeFit:
    blend = blend_of(sheet, seed)
    anchors = _anchors(blend)
    fit = _train(only or _choose(blend, anchors, sheet, log), sheet, anchors, seed, log)
    if fit.shape == HILL and not _is_met(fit, sheet):
        return _train(EARING, sheet, anchors, seed, log)
    return fit
