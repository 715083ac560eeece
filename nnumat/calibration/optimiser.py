"""Damped Gauss-Newton steps on forces that come from finite element jobs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from nn_export import tensors
from nn_export.errors import NnumatError
from nn_export.model import Model
from nn_export.network import Array
from nnumat.calibration.runs import Job, Response, Runner
from training.log import Log

MOST_ROUNDS = 7
# The parameters are logarithms. A smaller difference would drown in the solver's tolerance.
DIFFERENCE, LONGEST_STEP = 0.05, 1.5
# Two steps are tried side by side: a full one and a damped one. If both fail, two shorter ones.
DAMPINGS = ((0.0, 2e-3), (1e-2, 5e-2))
# It ends when a round gains less than this share, or the misfit is below any test's scatter.
LEAST_GAIN, GOOD_ENOUGH = 0.1, 3e-4
# A run may end this share short of the measured travel.
SHORT = 0.01
# For the band: no force is known better than this, and a curve holds so many independent values.
LEAST_ERROR, INDEPENDENT_VALUES = 3e-3, 8


@dataclass(frozen=True)
class Test:
    label: str
    # Which of the jobs models it. Repeats share one.
    job: int
    travel: Array
    force: Array
    # Measured over modelled.
    travel_scale: float = 1.0
    force_scale: float = 1.0

    def modelled(self, response: Response) -> tuple[Array, Array]:
        """Up to the greatest travel."""
        count = min(len(response.travel), len(response.force))
        travel, force = np.append(0, response.travel[:count]), np.append(0, response.force[:count])
        end = int(np.argmax(travel)) + 1
        return self.travel_scale * travel[:end], self.force_scale * force[:end]

    def misfit(self, response: Response) -> Array | None:
        """None if the job stopped short."""
        travel, force = self.modelled(response)
        if travel[-1] < (1 - SHORT) * self.travel[-1]:
            return None
        error = np.interp(self.travel, travel, force) - self.force
        return np.asarray(error / tensors.root_mean_square(self.force))


@dataclass(frozen=True)
class Problem:
    tests: Sequence[Test]
    jobs: Sequence[Job]
    # For a vector of parameters.
    model: Callable[[Array], Model]
    # prior @ (parameters - start) is added to the misfits. It decides what the data leave open.
    prior: Array
    start: Array


@dataclass(frozen=True)
class Solution:
    parameters: Array
    covariance: Array


def _residuals(problem: Problem, runner: Runner, points: Sequence[Array]) -> list[Array | None]:
    trials = [(job, problem.model(point)) for point in points for job in problem.jobs]
    responses, found = runner.run(trials), list[Array | None]()
    for number, point in enumerate(points):
        own = responses[number * len(problem.jobs) :]
        misfits = [test.misfit(own[test.job]) for test in problem.tests]
        parts = [each / np.sqrt(len(each) * len(misfits)) for each in misfits if each is not None]
        whole = np.concatenate([*parts, problem.prior @ (point - problem.start)])
        found.append(whole if len(parts) == len(misfits) else None)
    return found


def _jacobian(problem: Problem, runner: Runner, point: Array, values: Array) -> Array:
    """A parameter whose run fails is held for this round."""
    shifted = _residuals(problem, runner, list(point + DIFFERENCE * np.eye(len(point))))
    return (
        np.column_stack([0 * values if each is None else each - values for each in shifted])
        / DIFFERENCE
    )


def _step(slopes: Array, values: Array, damping: float) -> Array:
    matrix = np.vstack([slopes, damping * np.eye(slopes.shape[1])])
    step = np.linalg.lstsq(matrix, np.pad(-values, (0, slopes.shape[1])))[0]
    return np.asarray(step / max(1, np.abs(step).max() / LONGEST_STEP))


def _improve(
    problem: Problem, runner: Runner, point: Array, values: Array, slopes: Array
) -> tuple[Array, Array]:
    """A run that does not converge is a rejected step."""
    for dampings in DAMPINGS:
        points = [point + _step(slopes, values, damping) for damping in dampings]
        tried = zip(points, _residuals(problem, runner, points), strict=True)
        answered = [(at, found) for at, found in tried if found is not None]
        best = min([(point, values), *answered], key=lambda pair: pair[1] @ pair[1])
        if best[0] is not point:
            return best
    return point, values


def solve(problem: Problem, runner: Runner, log: Log) -> Solution:
    point, [values] = problem.start, _residuals(problem, runner, [problem.start])
    if values is None:
        raise NnumatError(
            f"{problem.tests[0].label}: with the starting model, a job stops short of the measured "
            "travel. It must converge, and go at least as far as the test"
        )
    for number in range(1, MOST_ROUNDS + 1):
        before, slopes = np.linalg.norm(values), _jacobian(problem, runner, point, values)
        point, values = _improve(problem, runner, point, values, slopes)
        misfit = float(np.linalg.norm(values[: -len(problem.prior)]))
        log.progress(f"round {number}: the force is off by {misfit:.2%}, after {runner.count} jobs")
        if np.linalg.norm(values) > (1 - LEAST_GAIN) * before or misfit < GOOD_ENOUGH:
            break
    variance = max(misfit, LEAST_ERROR) ** 2 / INDEPENDENT_VALUES
    return Solution(point, variance * np.linalg.pinv(slopes.T @ slopes))
