"""Back stresses, trained through the load history.

A back stress cannot be seen in any single row, so whole paths are run on the model and its
parameters moved until the stresses match. The runs use the compiled update that will ship, passed
in as `follow`, and the Jacobian is by differences.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from nn_export import tensors
from nn_export.energy import linear_energy, young_and_poisson
from nn_export.errors import NnumatError
from nn_export.hardening import SIZE, WEIGHTS, spline_hardening, spline_sites
from nn_export.model import Model
from nn_export.network import Array
from training import convex, shapes
from training.convex import ShapeFit
from training.data import Dataset, Mask, Path
from training.hardening_curve import graded_knots
from training.least_squares import minimise
from training.log import Log

MOST_PATHS, MOST_ROWS = 24, 1500
KNOTS = 9

# (model, [(targets, stress-controlled components)]) -> [(strain, stress)], cut short on failure
Follow = Callable[[Model, list[tuple[Array, Mask]]], list[tuple[Array, Array]]]


@dataclass(frozen=True)
class Plan:
    back_stresses: int
    # Whether the recall rates change with plastic strain.
    evolves: bool = False
    # The classical law: the size saturates exponentially, in place of following a free curve.
    voce: bool = False

    @property
    def name(self) -> str:
        count = f"{self.back_stresses} back stresses" + ", learned recall" * self.evolves
        return f"Voce, {count}" if self.voce else count


CHABOCHE = Plan(2, voce=True)
PLANS = (Plan(2), Plan(3), Plan(3, evolves=True), Plan(4, evolves=True))


def first_loading(path: Path) -> Path:
    """Up to the first turn of the strain path after it has left the origin well behind."""
    peak = tensors.norm(path.stress) > 0.5 * tensors.norm(path.stress).max()
    heading = tensors.unit(path.strain[np.argmax(peak)])
    along = tensors.contract(path.strain, heading)
    furthest = np.maximum.accumulate(along)
    aside = tensors.norm(path.strain - along[:, None] * heading)
    turned = (np.cumsum(peak) > 0) & ((along < 0.9 * furthest) | (aside > 0.4 * furthest))
    end = int(np.argmax(turned)) if turned.any() else len(along)
    return path.rows(slice(int(np.argmax(along[: max(end, 1)])) + 1))


def _thinned(paths: list[Path]) -> list[Path]:
    """The paths that travel farthest, in fewer rows that keep every turn of the strain."""
    paths = sorted(paths, key=lambda path: -path.travel.sum())[:MOST_PATHS]
    stride = 1 + sum(len(path.strain) for path in paths) // MOST_ROWS
    found = []
    for path in paths:
        kept = np.arange(len(path.strain))[::-stride][::-1]
        steps = tensors.unit(np.diff(path.strain[kept], axis=0, prepend=0))
        for index in map(int, np.flatnonzero(tensors.contract(steps[:-1], steps[1:]) < 0.5)):
            rows = np.arange(kept[max(index - 1, 0)] + 1, kept[index + 1])
            if len(rows) and index:
                kept[index] = rows[np.argmax(tensors.contract(path.strain[rows], steps[index]))]
        found.append(path.rows(np.isin(np.arange(len(path.strain)), kept)))
    return found


@dataclass(frozen=True)
class _Problem:
    """Parameters: log of the stiffness's factor, the shape's, then logs of the size's
    coefficients, the moduli, the recall rates, and those rates' growth."""

    paths: list[Path]
    base: Model
    shape: ShapeFit
    plan: Plan
    knots: Array
    fits_modulus: bool
    fits_shape: bool
    follow: Follow

    @property
    def sizes(self) -> list[int]:
        shape = len(self.shape.parameters) * self.fits_shape
        count, curve = self.plan.back_stresses, 3 if self.plan.voce else len(self.knots) + 1
        return [int(self.fits_modulus), shape, curve, count, count, count * self.plan.evolves]

    def start(self) -> Array:
        reach = max(float(tensors.norm(path.strain).max()) for path in self.paths)
        recall = np.geomspace(0.5, 15 * self.plan.back_stresses, self.plan.back_stresses) / reach
        shape = self.shape.parameters[: self.sizes[1]]
        size = np.full(self.sizes[2], np.log(0.8))
        blocks = [np.zeros(self.sizes[0]), shape, size, np.log(0.12 * recall), np.log(recall)]
        return np.concatenate([*blocks, np.zeros(self.sizes[5])])

    def model(self, parameters: Array) -> Model:
        modulus, shape, curve, moduli, recall, growth = np.split(
            parameters, np.cumsum(self.sizes)[:-1]
        )
        shape = shape if len(shape) else self.shape.parameters
        scale, sites = self.base.stress_scale, spline_sites(self.knots)
        progress = np.linspace(0, 1, len(sites))
        size = np.exp(curve)
        if self.plan.voce:
            size = size[1] + (size[0] - size[1]) * np.exp(-10 * size[2] * sites / sites[-1])
        rates = np.exp(
            recall + np.outer((1 - progress) ** 2, growth if len(growth) else 0 * recall)
        )
        weights = self.shape.shape.weights(shape, convex.progress_of(sites, sites[-1]))
        columns = np.column_stack([scale * size, np.zeros((len(sites), 2)), weights, rates])
        surface = self.shape.shape.surface(shape)[0]
        ranged = getattr(self.base.surface, "mean_stress_range", (0.0, 0.0))
        return replace(
            self.base,
            energy=linear_energy(self.base.energy.stiffness() * np.exp(modulus.sum())),
            surface=replace(surface, mean_stress_range=ranged),
            hardening=spline_hardening(self.knots, columns, scale * np.exp(moduli)),
        )

    def misfit(self, model: Model) -> Array:
        """Its norm is the RMS error over the RMS stress, with rows weighted by strain travelled."""
        loads = [(path.strain * ~path.stress_free, path.stress_free) for path in self.paths]
        parts, total = [], 0.0
        for path, (_, stress) in zip(self.paths, self.follow(model, loads), strict=True):
            weight = np.sqrt(path.travel[:, None] * tensors.ENGINEERING)[:, ~path.stress_free]
            error = np.pad(stress, ((0, len(path.stress) - len(stress)), (0, 0))) - path.stress
            parts.append((weight * error[:, ~path.stress_free]).ravel())
            total += np.sum((weight * path.stress[:, ~path.stress_free]) ** 2)
        return np.asarray(np.concatenate(parts) / np.sqrt(total))

    def softening(self, model: Model) -> Array:
        """How far the stress falls in monotonic tension. The size may shrink, as it does after a
        yield plateau, but only as fast as the back stresses grow."""
        peeq = graded_knots(self.knots[1], self.knots[-1], 60)
        outputs, steps = model.hardening(peeq), np.diff(peeq)[:, None]
        rates = outputs[:, WEIGHTS + len(self.shape.shape.gauges) :]
        back, rises = np.zeros(rates.shape[1]), list[float]()
        for rate, step in zip((rates[1:] + rates[:-1]) / 2, steps, strict=True):
            change = (model.hardening.back_stress_moduli / rate - back) * -np.expm1(-rate * step)
            back, rises = back + change, [*rises, change.sum()]
        return np.asarray(np.minimum(np.diff(outputs[:, SIZE]) + rises, 0) / model.stress_scale)

    def late_stiffening(self, model: Model) -> Array:
        """How far the size bends upward in its last span. Few rows hold that span, and its slope
        goes on for good past the data."""
        span = np.linspace(self.knots[-2], self.knots[-1], 3)
        first, middle, last = model.hardening(span)[:, SIZE]
        return np.array([max(first - 2 * middle + last, 0) / model.stress_scale])

    def residuals(self, parameters: Array) -> Array:
        model = self.model(parameters.clip(-20, 20))
        blocks = np.split(parameters, np.cumsum(self.sizes)[:-1])
        smooth = np.diff(blocks[2], 2) * (not self.plan.voce)
        penalties = [self.softening(model), self.late_stiffening(model) * (not self.plan.voce)]
        penalties += [3e-3 * smooth, 1e-3 * blocks[5], 0.02 * blocks[0]]
        return np.concatenate([self.misfit(model), *penalties])

    def solve(self) -> Model:
        start = self.start()
        failed = np.full(len(self.residuals(start)), 1e3)

        def residuals(point: Array) -> Array:
            try:
                return self.residuals(point)
            except NnumatError:
                return failed

        def jacobian(point: Array) -> Array:
            shifted = point + 1e-5 * np.eye(len(point) + 1, len(point))
            with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
                values = np.array(list(pool.map(residuals, shifted)))
            return np.asarray((values[:-1] - values[-1]).T / 1e-5)

        return self.model(minimise(residuals, jacobian, start, 40, 2e-4, 0.01).clip(-20, 20))


def fit_kinematic(
    data: Dataset,
    base: Model,
    shape: ShapeFit,
    travelled: float,
    young_is_given: bool,
    follow: Follow,
    log: Log,
    plans: tuple[Plan, ...] = PLANS,
) -> tuple[Model, Plan]:
    """`base` is the fit to each path's first loading, and `travelled` the most plastic strain."""
    yield_strain = base.stress_scale / base.energy.stiffness()[0, 0]
    knots = graded_knots(min(yield_strain, travelled / 20), travelled, KNOTS)
    # What other data have settled, the paths must not move.
    fits_modulus = not young_is_given and data.energy is None
    fits_shape = shape.shape != shapes.VON_MISES and not (data.points or data.sheets)
    paths = _thinned(data.paths)
    problem = _Problem(paths, base, shape, plans[0], knots, fits_modulus, fits_shape, follow)
    results: list[tuple[float, Model, Plan]] = []
    for plan in plans:
        problem = replace(problem, plan=plan)
        if plan.voce:
            problem = replace(problem, knots=graded_knots(travelled / 50, travelled, 30))
        model = problem.solve()
        error = float(np.linalg.norm(problem.misfit(model)))
        log.progress(f"load history, {plan.name}: misfit {error:.3%}")
        results.append((np.log(error + 1e-3) + 0.004 * sum(problem.sizes), model, plan))
        if error < 1e-3:
            break
    _, model, plan = min(results, key=lambda result: result[0])
    first, final = (young_and_poisson(each.energy.stiffness())[0] for each in (base, model))
    if abs(final / first - 1) > 0.1:
        log.warn(
            f"the cycles are met best with a modulus of {final:.4g}, but the first loading has "
            f"{first:.4g}. Reversals that fall between rows do this: give --young to hold it"
        )
    return model, plan
