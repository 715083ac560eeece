"""Checks of CalculiX's route, which works from the total strain, at finite strain."""

import numpy as np

from nn_export import tensors
from nn_export.network import Array
from nn_export.tensors import ENGINEERING
from umat.checks.small_strain import difference_from_tangent, increments, symmetries
from umat.driver import Material, Route
from umat.finite_strain import deform, green_strain, plastic_gradient, stretch_of

# The logarithmic strain of the flow that points are taken to have behind them: a forming job's.
EARLIER_FLOW = 0.5
# The first trial states, which have repeated stretches, start from virgin material.
REPEATED = 8
# A gradient holds a strain to 1e-16 only. So errors count against the stress of at least this one.
LEAST_STRAIN = 1e-3
# Several yield strains of a very soft model would be a stretch that no element survives.
GREATEST_YIELD_STRAIN = 0.1


def _increments(material: Material, count: int, multiple: float, seed: int) -> Array:
    strain = np.clip(material.yield_strain, LEAST_STRAIN / 10, GREATEST_YIELD_STRAIN)
    return increments(material, count, multiple * strain / material.yield_strain, seed)


def _flowed_state(material: Material, count: int) -> Array:
    """Points whose plastic gradient is far from I, by stretch and rotation, without hardening."""
    generator = np.random.default_rng(11)
    flow = EARLIER_FLOW * tensors.deviator(tensors.random_directions(count, generator))
    gradient = tensors.random_rotations(count, generator) @ stretch_of(flow)
    state = np.zeros((count, material.state_count_of(Route.FINITE_STRAIN)))
    state[:, -9:] = (gradient - np.eye(3)).reshape(-1, 9)
    state[: REPEATED // 2] = 0
    return state


def _history(material: Material, count: int) -> tuple[Array, Array]:
    """The state of points that have just yielded or not, and the next gradient for each."""
    state = _flowed_state(material, count)
    first = _increments(material, count, 2, seed=12) * (np.arange(count) % 3 == 2)[:, None]
    sizes = np.random.default_rng(13).choice([0.4, 1.7, 3.1, 8.0], (count, 1))
    first[:REPEATED], sizes[:REPEATED] = 0, 1.7
    # No strain at all, where all three stretches are the same.
    sizes[REPEATED + 1] = 0
    gradient = stretch_of(first) @ plastic_gradient(state)
    onward = stretch_of(_increments(material, count, 1, seed=14) * sizes)
    return deform(material, gradient, state).state, onward @ gradient


def tangent_error(material: Material, count: int = 200) -> float:
    state, gradient = _history(material, count)
    return difference_from_tangent(
        material,
        lambda strain: material.step(strain, state=state, route=Route.FINITE_STRAIN),
        green_strain(gradient) * ENGINEERING,
        min(max(material.yield_strain, LEAST_STRAIN), GREATEST_YIELD_STRAIN),
    )


def _relative_difference(material: Material, stress: Array, expected: Array) -> float:
    floor = material.model.stress_scale * max(1, LEAST_STRAIN / material.yield_strain)
    size = tensors.norm(expected) + floor
    return float(np.max(tensors.norm(stress - expected) / size, initial=0))


def rotation_error(material: Material, count: int = 200) -> float:
    """Two increments, and the same with the body turned after each. It is also turned beforehand,
    by a symmetry of the material."""
    generator = np.random.default_rng(15)
    before = symmetries(material, count, generator)
    # A mirror, with all three axes reversed, is a rotation.
    before *= np.sign(np.linalg.det(before))[:, None, None]
    turns = [tensors.random_rotations(count, generator) for _ in range(2)]
    first, second = (stretch_of(_increments(material, count, 2, seed)) for seed in (16, 17))
    plain = deform(material, second @ first, deform(material, first).state)
    state = deform(material, turns[0] @ first @ before).state
    turned = deform(material, turns[1] @ second @ first @ before, state)
    solved = ~(plain.cut_back | turned.cut_back)
    expected = tensors.rotate(plain.stress, turns[1])
    return _relative_difference(material, turned.stress[solved], expected[solved])


def plastic_volume_error(material: Material, count: int = 200) -> float:
    state, gradient = _history(material, count)
    plastic = plastic_gradient(deform(material, gradient, state).state)
    return float(np.abs(np.linalg.det(plastic) - 1).max())


def small_strain_error(material: Material, count: int = 200) -> float:
    """Without NLGEOM the route must give the incremental update's stress. With it, so must
    stretches along fixed axes, whose logarithms add up as small strains do."""
    strains = [_increments(material, count, 2, seed) for seed in (18, 19)]
    errors = []
    for finite in (False, True):
        first, second = (strain * tensors.IDENTITY if finite else strain for strain in strains)
        start = material.step(first * ENGINEERING)
        expected = material.step(second * ENGINEERING, start.stress, start.state)
        if finite:
            gradient = stretch_of(first + second)
            end = deform(material, gradient, deform(material, stretch_of(first)).state)
            elastic_volume = np.linalg.det(gradient) / np.linalg.det(plastic_gradient(end.state))
            stress = end.stress * elastic_volume[:, None]
        else:
            state = material.step(first * ENGINEERING, route=Route.SMALL_STRAIN).state
            end = material.step((first + second) * ENGINEERING, 0, state, route=Route.SMALL_STRAIN)
            stress = end.stress
        solved = ~(start.cut_back | expected.cut_back)
        errors.append(_relative_difference(material, stress[solved], expected.stress[solved]))
    return max(errors)
