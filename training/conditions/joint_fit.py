"""The dependence on rate and temperature, learned in turns with the surface and its hardening.

Divided by the network's factor, all tests are those of one material, which the ordinary fit
learns. What that finds of shape and hardening is then taken out of the network's next targets.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nn_export import tensors
from nn_export.dependence import Dependence
from nn_export.hardening import SIZE
from nn_export.model import Model
from nn_export.network import Array
from training.conditions import network, samples
from training.conditions.network import Ensemble
from training.conditions.samples import FlowSamples
from training.data import Dataset, Path, YieldPoints
from training.elasticity.plastic_split import PlasticRows
from training.hardening.joint_fit import Plasticity
from training.numerics import TINY
from training.surfaces.shapes import Shape

FitSurface = Callable[[Dataset, list[PlasticRows], Shape | None], Plasticity]
# On a cone, the size is a difference of stresses, and takes longer to settle.
ROUNDS, ROUNDS_FOR_CONES = 2, 6
# The rate's logarithm levels off below this share of the slowest test.
RATE_SCALE = 0.5
# A test's range of rates leaves out these shares of its strain, where flow sets in and ends.
STEADY = (0.2, 0.9)
# However large the back stresses, the surface keeps this share of the flow stress.
LEAST_SIZE = 0.1
BACK_STRESS_TEMPERATURES = 12


@dataclass(frozen=True)
class Learned:
    plasticity: Plasticity
    dependence: Dependence
    ensemble: Ensemble
    # For each test, a sample for each row.
    tests: list[FlowSamples]

    @property
    def samples(self) -> FlowSamples:
        return samples.join(list(map(samples.averaged, self.tests)))


def _parts(data: Dataset, paths: list[PlasticRows]) -> list[PlasticRows | YieldPoints]:
    return [*paths, *data.points]


def _tests(
    data: Dataset, paths: list[PlasticRows], levels: list[Array], sizes: list[Array]
) -> list[FlowSamples]:
    noises = [rows.noise for rows in paths] + [0.0] * len(data.points)
    return [
        samples.of_test(part.label, level, size, part.channels, noise, data.conditions)
        for part, level, size, noise in zip(_parts(data, paths), levels, sizes, noises, strict=True)
    ]


def _as_von_mises(data: Dataset, paths: list[PlasticRows]) -> list[FlowSamples]:
    sizes = [tensors.mises(part.stress) + TINY for part in _parts(data, paths)]
    levels = [rows.accumulate(rows.stress / sizes[k][:, None]) for k, rows in enumerate(paths)]
    for points, size in zip(data.points, sizes[len(paths) :], strict=True):
        level = 0 * size if points.level is None else points.level
        levels.append(level / size if points.measure == "work" else level)
    return _tests(data, paths, levels, sizes)


def _ranges(tests: list[FlowSamples]) -> tuple[tuple[float, float], tuple[float, float]]:
    """Of rate and of temperature."""
    rates = [np.quantile(t.rate, STEADY, weights=t.weight, method="inverted_cdf") for t in tests]
    moving = [float(rate) for rate in np.ravel(rates) if rate > 0] or [0.0]
    temperatures = np.concatenate([test.temperature for test in tests])
    return (min(moving), max(moving)), (float(temperatures.min()), float(temperatures.max()))


def _divided(
    data: Dataset, paths: list[PlasticRows], factors: list[Array]
) -> tuple[Dataset, list[PlasticRows]]:
    rows = [replace(each, stress=each.stress / factors[k][:, None]) for k, each in enumerate(paths)]
    points = [
        replace(each, stress=each.stress / factor[:, None])
        for each, factor in zip(data.points, factors[len(paths) :], strict=True)
    ]
    return replace(data, points=points), rows


def learn(
    data: Dataset, paths: list[PlasticRows], fit: FitSurface, shape: Shape | None, seed: int
) -> Learned:
    tests = _as_von_mises(data, paths)
    rates, temperatures = _ranges(tests)
    learned = None
    for count in range(ROUNDS_FOR_CONES):
        if count == ROUNDS and shape and not shape.feels_pressure:
            break
        averaged = samples.join(list(map(samples.averaged, tests)))
        target = np.log(averaged.size)
        if learned is None:
            limit = max(float(test.peeq.max()) for test in tests)
            start = network.first_ensemble(averaged, RATE_SCALE * rates[0] or 1.0, limit, seed)
        else:
            start, target = learned.ensemble, target - _detail(learned, averaged)
        ensemble = network.train(start, averaged, target)
        factor = network.without_common_hardening(ensemble, averaged)
        dependence = Dependence(factor, rates, temperatures, temperature_unit=data.temperature_unit)
        factors = [dependence(*test.inputs) for test in tests]
        plasticity = fit(*_divided(data, paths, factors), shape)
        sizes = [size * each for size, each in zip(plasticity.sizes, factors, strict=True)]
        tests, shape = _tests(data, paths, plasticity.levels, sizes), plasticity.fit.shape
        learned = Learned(plasticity, dependence, ensemble, tests)
    assert learned is not None
    return learned


def _detail(learned: Learned, at: FlowSamples) -> Array:
    """What the hardening adds to the network's own logarithm of the flow stress."""
    whole = replace(learned.dependence, factor=learned.ensemble.network(np.zeros(0), np.zeros(0)))
    size = learned.plasticity.hardening(at.peeq)[:, SIZE] * learned.dependence(*at.inputs)
    return np.asarray(np.log(size / whole(*at.inputs)))


def paths_of_one_material(learned: Learned, paths: list[Path], stiffness: Array) -> list[Path]:
    """Whole histories, each divided by the factor of its first loading."""
    factors = {
        str(test.label[0]): np.average(learned.dependence(*test.inputs), weights=test.weight)
        for test in learned.tests
    }
    found = []
    for path in paths:
        stress = path.stress / factors.get(path.label, 1.0)
        elastic = (stress - path.stress) @ np.linalg.inv(stiffness) / tensors.ENGINEERING
        found.append(replace(path, strain=path.strain + elastic * path.measured, stress=stress))
    return found


def beside_back_stresses(learned: Learned, model: Model) -> tuple[Dependence, Array]:
    """Back stresses follow the temperature alone, so the size must carry all that rate does.
    Also returns rows of temperature and the factor on the back stresses."""
    at, whole = learned.samples, learned.dependence
    knots = np.unique(np.linspace(*whole.temperatures, BACK_STRESS_TEMPERATURES))
    scales = [np.average(whole(at.peeq, at.rate, knot), weights=at.weight) for knot in knots]
    own_size = model.hardening(at.peeq)[:, SIZE]
    back_stress = (at.size / whole(*at.inputs) - own_size) * np.interp(
        at.temperature, knots, scales
    )
    size = np.maximum(at.size - back_stress, LEAST_SIZE * at.size)
    ensemble = network.train(learned.ensemble, at, np.log(size / own_size))
    factor = ensemble.network(np.zeros(0), np.zeros(0))
    return replace(whole, factor=factor), np.column_stack([knots, scales])
