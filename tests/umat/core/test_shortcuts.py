"""The tables and elastic shortcuts of the update, against the yield function itself."""

from dataclasses import replace

import numpy as np
import pytest

from nn_export import tensors
from nn_export.energy import isotropic_stiffness, linear_energy
from tests.support import STEEL, ZOO
from umat.driver import Material

MODELS = {name: ZOO[name] for name in ("cone", "cap", "dilatant", "levelset", "everything")}
MODELS["five dimensions"] = replace(ZOO["sheet"], energy=STEEL)


def steps(model, count=3000):
    """From rest to near the surface, after any plastic strain."""
    material, generator = Material(model), np.random.default_rng(0)
    strain = tensors.random_directions(count, generator) * generator.uniform(0, 5, (count, 1))
    state = np.zeros((count, material.state_count))
    state[:, 0] = generator.uniform(0, 1, count) ** 4
    return state[:, 0], material.step(strain * material.yield_strain, state=state)


@pytest.mark.parametrize("name", [name for name in MODELS if name != "everything"])
def test_no_point_ends_outside_the_surface(name, within):
    before, step = steps(MODELS[name])
    values = Material(MODELS[name]).yield_values(step.stress, step.state[:, 0]) / 300
    flowed = step.state[:, 0] > before
    assert not step.cut_back.any() and 0.1 < flowed.mean() < 0.9
    assert values[~flowed].max() <= 0
    within(1e-7, "yield function", values[flowed])


def test_five_dimensions_give_what_six_do(within):
    """A stiffness that is a trace off isotropy takes the general route."""
    stiffness = isotropic_stiffness(200e3, 0.3) + np.diag([1e-4, 0, 0, 0, 0, 0])
    five, six = (
        steps(replace(ZOO["sheet"], energy=each))[1] for each in (STEEL, linear_energy(stiffness))
    )
    within(1e-8, "stress", (five.stress - six.stress) / 300)
    within(1e-5, "tangent", (five.tangent - six.tangent) / 200e3)


@pytest.mark.parametrize("name", MODELS)
def test_strains_far_ahead_of_a_wave_are_elastic(name):
    strain = np.random.default_rng(0).normal(size=(300, 6)) * 1e-315
    assert not Material(MODELS[name]).step(strain).cut_back.any()
