"""The convex surface and its hardening curve, learned together from any mix of data."""

from dataclasses import dataclass, replace

import numpy as np

from nn_export import tensors
from nn_export.errors import NnumatError
from nn_export.hardening import Hardening, constant_network, spline_hardening, spline_sites
from nn_export.network import Array
from nn_export.surface import ConvexSurface
from training import convex, hardening_curve, shape_choice, shapes
from training import samples as sampling
from training.convex import ShapeFit
from training.data import Dataset
from training.log import Log
from training.options import Options
from training.plastic_split import PlasticRows
from training.samples import Samples

# How firmly an orthotropic shape is held to the plain one where there are no data. A sheet's few
# numbers are averages that deserve to be met; other data scatter.
SHEET_ANCHOR_WEIGHT, ANCHOR_WEIGHT = 0.001, 0.01


@dataclass(frozen=True)
class Plasticity:
    fit: ShapeFit
    surface: ConvexSurface
    hardening: Hardening
    # With the equivalent plastic strain as their level.
    samples: Samples


@dataclass(frozen=True)
class _Evidence:
    """All yield stresses: those of the paths first, then those of the sets of points."""

    data: Dataset
    paths: list[PlasticRows]
    uses_flow: bool

    @property
    def stresses(self) -> list[Array]:
        return [part.stress for parts in (self.paths, self.data.points) for part in parts]

    def samples(self, levels: list[Array], every_flow: bool = False) -> Samples:
        parts = list(map(sampling.from_path, self.paths, levels))
        if self.data.sheets:
            # A long curve must not drown a sheet's few numbers.
            parts = [part.thinned(8) for part in parts]
        for points, level in zip(self.data.points, levels[len(self.paths) :], strict=True):
            parts.append(sampling.from_points(points.stress, level))
        sheets = list(map(sampling.from_sheet, self.data.sheets))
        # Points without a level lie on the sheet's own surface; beside others it has any size.
        if parts and all(points.measure for points in self.data.points):
            typical = tensors.mises(parts[0].stress).mean()
            sheets = [
                replace(each, stress=each.stress * typical / each.stress.max()) for each in sheets
            ]
        found = sampling.join(parts + sheets)
        found = replace(found, flow_weight=found.flow_weight * (self.uses_flow or every_flow))
        return found.thinned(4 * convex.MOST_SAMPLES if every_flow else convex.MOST_SAMPLES)

    def levels(self, conjugates: list[Array], sizes: list[Array]) -> list[Array]:
        """Equivalent plastic strains, given each row's stress over its plastic work per peeq."""
        levels = [rows.accumulate(part) for rows, part in zip(self.paths, conjugates, strict=False)]
        sets = list(zip(self.data.points, sizes[len(self.paths) :], strict=True))
        by_work = [(points.level, size) for points, size in sets if points.measure == "work"]
        work, size = (
            map(np.concatenate, zip(*by_work, strict=True)) if by_work else (np.zeros(1),) * 2
        )
        strain, order = hardening_curve.work_to_strain(work, size), np.argsort(work)
        for points, _ in sets:
            level = np.full(len(points.stress), np.nan) if points.level is None else points.level
            levels.append(
                np.interp(level, work[order], strain[order]) if points.measure == "work" else level
            )
        return levels

    def first_levels(self) -> list[Array]:
        """Levels that need no shape. Equal work means equal hardening whatever the direction."""
        scale = np.concatenate(
            [tensors.mises(stress) for stress in self.stresses] or [np.ones(1)]
        ).mean()
        sizes = [np.full(len(stress), scale) for stress in self.stresses]
        return self.levels([stress / scale for stress in self.stresses], sizes)


def _greatest(levels: list[Array]) -> float:
    return max((float(np.nan_to_num(level).max()) for level in levels), default=0.0)


def _measure(
    evidence: _Evidence, fit: ShapeFit, samples: Samples, levels: list[Array]
) -> tuple[list[Array], list[Array]]:
    """Each row's surface size under the fitted shape, and its peeq in the model's measure."""
    if not levels:
        return [], []
    stress, level = np.concatenate(evidence.stresses), np.concatenate(levels)
    known, order = (
        np.nan_to_num(samples.level, nan=-1),
        np.argsort(np.nan_to_num(samples.level, nan=-1)),
    )
    fitted = np.ones(len(samples)) if fit.sizes is None else fit.sizes
    guess = np.interp(np.nan_to_num(level, nan=-1), known[order], fitted[order])
    progress = convex.progress_of(level, _greatest(levels))
    size, flow = convex.equivalent_stress(fit, stress, progress, guess)
    factor = fit.shape.surface(fit.parameters)[1]
    if fit.shape.cone or fit.shape.centred:
        # Far down a cone the size is a small difference of large stresses: trust the joint fit.
        size = np.where(tensors.mises(stress) > 2 * guess, guess, np.maximum(size, 0.2 * guess))
    work = np.maximum(tensors.contract(stress, flow), 0.01 * size) * factor
    ends = np.cumsum([len(part) for part in levels])[:-1]
    sizes = np.split(size * factor, ends)
    return sizes, evidence.levels(np.split(stress / work[:, None], ends), sizes)


def _candidates(samples: Samples, options: Options, log: Log) -> list[shapes.Shape]:
    direction = tensors.unit(tensors.deviator(samples.stress))
    angle = tensors.pi_plane(tensors.principal(samples.stress))[1]
    if options.surface == "von-mises":
        return [shapes.VON_MISES]
    if np.ptp(angle) < 0.1 and not (options.orthotropic or options.pressure):
        log.decide("The data show one kind of loading only, so the surface's shape is von Mises")
        return [shapes.VON_MISES]
    two_sided = angle.min() < np.pi / 6 - 0.1 and angle.max() > np.pi / 6 + 0.1
    if options.orthotropic:
        normal = direction[:, :3]
        two_sided = bool((normal @ normal.T).min() < -0.9)
    mean, shear = tensors.mean(samples.stress), tensors.mises(samples.stress)
    if options.pressure and np.ptp(mean / (shear + 0.1 * shear.mean())) < 0.05:
        raise NnumatError(
            "--pressure needs tests at different ratios of mean stress to shear, such as tension "
            "and compression, or several confining pressures"
        )
    dilatancy = options.dilatancy or (None if options.non_associative and options.pressure else 1.0)
    if options.non_associative and not options.dilatancy and not samples.flow.any():
        raise NnumatError("--non-associative needs paths with the lateral strains, to see the flow")
    found = shapes.ladder(options.pressure, options.orthotropic, bool(two_sided))
    return [replace(shape, dilatancy=dilatancy) for shape in found]


def _hardening(
    evidence: _Evidence, fit: ShapeFit, sizes: list[Array], levels: list[Array], log: Log
) -> Hardening:
    greatest = _greatest(levels)
    if greatest == 0:
        log.decide("The data hold no hardening, so the model is perfectly plastic")
        typical = np.median(np.concatenate(sizes) if fit.sizes is None else fit.sizes)
        typical *= fit.shape.surface(fit.parameters)[1]
        weights = fit.shape.weights(fit.parameters, np.zeros(1))[0]
        return Hardening(constant_network([typical, 0, 0, *weights]), 0.0)
    travel = [rows.travel for rows in evidence.paths]
    travel += [np.full(len(points.stress), greatest / 100) for points in evidence.data.points]
    level, size, travels = map(np.concatenate, (levels, sizes, travel))
    known = ~np.isnan(level)
    if not known.all() or evidence.data.sheets:
        log.decide("Yield stresses without a plastic strain set the shape; the rest set the size")
    knots, curve = hardening_curve.fit_curve(level[known], size[known], travels[known])
    weights = fit.shape.weights(fit.parameters, convex.progress_of(spline_sites(knots), greatest))
    return spline_hardening(knots, np.column_stack([curve, np.zeros((len(curve), 2)), weights]))


def _with_origin_inside(surface: ConvexSurface, hardening: Hardening) -> ConvexSurface:
    """A cap that passes through zero stress, as Cam-Clay's does, must not miss it by rounding."""
    point = -surface.centre * tensors.IDENTITY[: surface.gauges[0].rows.shape[1]]
    weights = hardening(np.linspace(0, hardening.limit, 50))[:, 3:]
    reach = weights @ [gauge(point) for gauge in surface.gauges] - surface.friction * surface.centre
    return replace(surface, centre=float(surface.centre / max(reach.max() * (1 + 1e-6), 1)))


def fit_plasticity(
    data: Dataset, paths: list[PlasticRows], options: Options, log: Log, only: shapes.Shape | None
) -> Plasticity:
    """`only` fixes the shape, as for a classical rival."""
    evidence = _Evidence(data, paths, options.pressure or not options.non_associative)
    levels = evidence.first_levels()
    samples = evidence.samples(levels)
    candidates = [only] if only else _candidates(samples, options, log)
    fit = convex.von_mises_fit()
    weight = SHEET_ANCHOR_WEIGHT if data.sheets else ANCHOR_WEIGHT
    if only and only.orthotropic:
        fit = shape_choice.fit_orthotropic(only, samples, weight, options.seed)
    elif candidates != [shapes.VON_MISES] or not levels:
        fit = shape_choice.choose_shape(candidates, samples, weight, options.seed, log)
    sizes, levels = _measure(evidence, fit, samples, levels)
    # The plastic strain depends on the shape and the shape on it, weakly: a few rounds settle both.
    rounds = 3 if fit.shape.cone or fit.shape.centred else 1
    for _ in range(rounds * (fit.shape != shapes.VON_MISES and _greatest(levels) > 0)):
        samples = evidence.samples(levels)
        fit = convex.train(fit, samples, 0.3 * fit.error)
        sizes, levels = _measure(evidence, fit, samples, levels)
    hardening = _hardening(evidence, fit, sizes, levels, log)
    surface = _with_origin_inside(fit.shape.surface(fit.parameters)[0], hardening)
    if options.pressure:
        mean, margin = tensors.mean(samples.stress), 0.05 * tensors.mises(samples.stress).mean()
        span = (float(min(mean.min(), 0) - margin), float(max(mean.max(), 0) + margin))
        surface = replace(surface, mean_stress_range=span)
    return Plasticity(fit, surface, hardening, evidence.samples(levels, every_flow=True))
