"""Back stresses, trained through the load history.

A back stress cannot be seen in any single row, so whole paths are run on the model and its
parameters moved until the stresses match. The runs use the compiled update that will ship, passed
in as `follow`, and the Jacobian is by differences.
"""

from dataclasses import dataclass, replace

import numpy as np

from nn_export import tensors
from nn_export.energy import linear_energy, young_and_poisson
from nn_export.errors import NnumatError
from nn_export.hardening import SIZE, WEIGHTS, spline_hardening, spline_sites
from nn_export.model import Model
from nn_export.network import Array
from training.data import Dataset, Follow, Path
from training.hardening.splines import graded_knots
from training.log import Log
from training.networks.least_squares import by_differences, minimise
from training.numerics import padded
from training.surfaces import shapes
from training.surfaces.shape_fit import ShapeFit

# Every evaluation runs all rows, and so these bound the time.
MOST_PATHS, MOST_ROWS = 24, 1500
# Steps whose directions have a cosine below this are a turn of the path.
TURN = 0.5
# Knots of the free curve, and of the spline that carries Voce's; and how early each crowds them.
KNOTS, VOCE_KNOTS, FIRST_KNOT, FIRST_VOCE_KNOT = 9, 30, 1 / 20, 1 / 50
SOFTENING_CHECKS = 60
# The start: recall rates from slow to fast over the strain amplitude; back stresses that saturate
# at this share of the yield stress; a surface of this share; a Voce law that ends in this many.
SLOWEST_RECALL, RECALL_FOR_EACH, FIRST_BACK_STRESS, FIRST_SIZE, VOCE_RATE = 0.5, 15, 0.12, 0.8, 10
# Weights beside a relative misfit, each just enough to decide what the data leave open.
SMOOTH_SIZE, STEADY_RECALL, KEEP_MODULUS, RIDGE = 3e-3, 1e-3, 0.02, 2e-4
ITERATIONS, LEAST_GAIN = 40, 0.01
# Logarithms are kept within this, so that nothing overflows; a model that cannot run costs this.
GREATEST_LOGARITHM, FAILURE = 20, 1e3
# A misfit below this ends the search. Above it, each parameter must cut the misfit by this share.
EXACT, PARAMETER_PRICE = 1e-3, 0.004
# A modulus this far from the first loading's draws a warning.
MODULUS_DRIFT = 0.1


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


def _thinned(paths: list[Path]) -> list[Path]:
    """The paths that travel farthest, in fewer rows that keep every turn of the strain."""
    paths = sorted(paths, key=lambda path: -path.travel.sum())[:MOST_PATHS]
    stride = 1 + sum(len(path.strain) for path in paths) // MOST_ROWS
    found = []
    for path in paths:
        kept = np.arange(len(path.strain))[::-stride][::-1]
        steps = tensors.unit(np.diff(path.strain[kept], axis=0, prepend=0))
        for index in map(int, np.flatnonzero(tensors.contract(steps[:-1], steps[1:]) < TURN)):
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
        count = self.plan.back_stresses
        reach = max(float(tensors.norm(path.strain).max()) for path in self.paths)
        recall = np.geomspace(SLOWEST_RECALL, RECALL_FOR_EACH * count, count) / reach
        shape = self.shape.parameters[: self.sizes[1]]
        size = np.full(self.sizes[2], np.log(FIRST_SIZE))
        blocks = [
            np.zeros(self.sizes[0]),
            shape,
            size,
            np.log(FIRST_BACK_STRESS * recall),
            np.log(recall),
        ]
        return np.concatenate([*blocks, np.zeros(self.sizes[5])])

    def model(self, parameters: Array) -> Model:
        parameters = parameters.clip(-GREATEST_LOGARITHM, GREATEST_LOGARITHM)
        modulus, shape, curve, moduli, recall, growth = np.split(
            parameters, np.cumsum(self.sizes)[:-1]
        )
        shape = shape if len(shape) else self.shape.parameters
        scale, sites = self.base.stress_scale, spline_sites(self.knots)
        progress = np.linspace(0, 1, len(sites))
        size = np.exp(curve)
        if self.plan.voce:
            size = size[1] + (size[0] - size[1]) * np.exp(-VOCE_RATE * size[2] * sites / sites[-1])
        rates = np.exp(
            recall + np.outer((1 - progress) ** 2, growth if len(growth) else 0 * recall)
        )
        weights = self.shape.shape.weights(shape, shapes.progress_of(sites, sites[-1]))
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
        loads = [path.load for path in self.paths]
        parts, total = [], 0.0
        for path, (_, stress) in zip(self.paths, self.follow(model, loads), strict=True):
            weight = np.sqrt(path.travel[:, None] * tensors.ENGINEERING)[:, ~path.held]
            error = padded(stress, len(path.stress)) - path.stress
            parts.append((weight * error[:, ~path.held]).ravel())
            total += np.sum((weight * path.stress[:, ~path.held]) ** 2)
        return np.asarray(np.concatenate(parts) / np.sqrt(total))

    def softening(self, model: Model) -> Array:
        """How far the stress falls in monotonic tension. The size may shrink, as it does after a
        yield plateau, but only as fast as the back stresses grow."""
        peeq = graded_knots(self.knots[1], self.knots[-1], SOFTENING_CHECKS)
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
        model = self.model(parameters)
        modulus, _, curve, _, _, growth = np.split(parameters, np.cumsum(self.sizes)[:-1])
        smooth = np.diff(curve, 2) * (not self.plan.voce)
        penalties = [self.softening(model), self.late_stiffening(model) * (not self.plan.voce)]
        penalties += [SMOOTH_SIZE * smooth, STEADY_RECALL * growth, KEEP_MODULUS * modulus]
        return np.concatenate([self.misfit(model), *penalties])

    def solve(self) -> Model:
        start = self.start()
        failed = np.full(len(self.residuals(start)), FAILURE)

        def residuals(point: Array) -> Array:
            try:
                return self.residuals(point)
            except NnumatError:
                return failed

        return self.model(
            minimise(residuals, by_differences(residuals), start, ITERATIONS, RIDGE, LEAST_GAIN)
        )


def fit_back_stresses(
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
    knots = graded_knots(min(yield_strain, travelled * FIRST_KNOT), travelled, KNOTS)
    # What other data have settled, the paths must not move.
    fits_modulus = not young_is_given and data.energy is None
    fits_shape = shape.shape != shapes.VON_MISES and not (data.points or data.sheets)
    paths = _thinned(data.paths)
    problem = _Problem(paths, base, shape, plans[0], knots, fits_modulus, fits_shape, follow)
    results: list[tuple[float, Model, Plan]] = []
    for plan in plans:
        problem = replace(problem, plan=plan)
        if plan.voce:
            problem = replace(
                problem, knots=graded_knots(travelled * FIRST_VOCE_KNOT, travelled, VOCE_KNOTS)
            )
        model = problem.solve()
        error = float(np.linalg.norm(problem.misfit(model)))
        log.progress(f"load history, {plan.name}: misfit {error:.3%}")
        results.append((np.log(error + EXACT) + PARAMETER_PRICE * sum(problem.sizes), model, plan))
        if error < EXACT:
            break
    _, model, plan = min(results, key=lambda result: result[0])
    first, final = (young_and_poisson(each.energy.stiffness())[0] for each in (base, model))
    if abs(final / first - 1) > MODULUS_DRIFT:
        log.warn(
            f"the cycles are met best with a modulus of {final:.4g}, but the first loading has "
            f"{first:.4g}. Reversals that fall between rows do this: give --young to hold it"
        )
    return model, plan
