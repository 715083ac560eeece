"""Checks of a model that depends on rate or temperature, inside its ranges and far outside."""

import numpy as np

from nn_export.dependence import Dependence
from nn_export.tensors import ENGINEERING
from umat.checks import small_strain
from umat.driver import Material

# In 1/s, from creep to a shock.
SLOWEST, FASTEST = 1e-8, 1e6
MOST_YIELD_STRAINS = 100
# Temperatures go this many trained ranges past each end.
FAR_OUTSIDE = 3


def at_corners(material: Material, law: Dependence) -> list[Material]:
    """Hot and slow, cold and fast, and in between."""
    middle = (float(np.sqrt(np.prod(law.rates))), float(np.mean(law.temperatures)))
    corners = [(law.rates[0], law.temperatures[1]), (law.rates[1], law.temperatures[0]), middle]
    return [Material(material.model, *corner) for corner in corners]


def random_cut_backs(material: Material, law: Dependence, count: int) -> int:
    """Two increments in a row, each of any size, rate and temperature."""
    generator, (coldest, hottest) = np.random.default_rng(20), law.temperatures
    margin = FAR_OUTSIDE * (hottest - coldest)
    stress, state, failed = np.zeros(6), np.zeros(material.state_count), 0
    for seed in (21, 22):
        multiples = np.exp(generator.uniform(np.log(0.1), np.log(MOST_YIELD_STRAINS), count))
        strain = small_strain.increments(material, count, 1, seed) * multiples[:, None]
        rates = np.exp(generator.uniform(np.log(SLOWEST), np.log(FASTEST), count))
        step = material.step(
            strain * ENGINEERING,
            stress,
            state,
            time_step=multiples * material.yield_strain / rates,
            temperature=generator.uniform(coldest - margin, hottest + margin, count),
        )
        stress, state, failed = step.stress, step.state, failed + int(step.cut_back.sum())
    return failed
