"""Given hardening laws, as transforms of the radius that an initial surface sees.

A new law is a function here and a line in LAWS. It returns a spline or a polyline of the plastic
strain, which the compiled core already knows how to run.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nn_export.hardening import (
    SIZE,
    WEIGHTS,
    Hardening,
    polyline_network,
    spline_hardening,
    spline_sites,
)
from nn_export.network import Array
from training.hardening.splines import spline_basis
from training.numerics import TINY

# A closed form holds at any strain; this stands in for "no limit".
UNLIMITED = 100.0
# 1 + cos^2(theta - pi/6) on ordered principal stresses has a hollow corner in uniaxial stress.
# These are its mean and its first harmonic, the factor of cos 6 theta.
SHAPE_MEAN, SHAPE_LOBE = 1.5 + 3 * np.sqrt(3) / (4 * np.pi), -3 * np.sqrt(3) / (16 * np.pi)
# The lobes would turn a circle hollow once H peeq reaches 0.53 of the yield stress.
LOBES_STOP = 0.4
# The sixth-power law is interpolated this far, where it has hardened fifteenfold.
SIXTH_POWER_LIMIT = 0.6
CURVE_POINTS = 200


def _straight(first: Array, slopes: list[float], limit: float) -> Hardening:
    rates = np.pad(slopes, (0, len(first) - len(slopes)))
    network = polyline_network(np.array([0, limit]), np.array([first, first + limit * rates]))
    return Hardening(network, limit, (slopes[0], slopes[1]))


def linear(first: Array, modulus: float, by_offset: bool) -> Hardening:
    """rho - sqrt(2/3) H peeq. For a circle that is a change of size, which the core does faster."""
    slopes = [0.0, np.sqrt(2 / 3) * modulus] if by_offset else [modulus, 0.0]
    return _straight(first, slopes, UNLIMITED)


def shape_changing(first: Array, modulus: float) -> Hardening:
    """rho - sqrt(2/3) H peeq (1 + cos^2(theta - pi/6))."""
    rate = np.sqrt(2 / 3) * modulus
    limit = min(LOBES_STOP * first[SIZE] / (modulus + TINY), UNLIMITED)
    return _straight(first, [0.0, rate * SHAPE_MEAN, rate * SHAPE_LOBE], float(limit))


def sixth_power(first: Array) -> Hardening:
    """rho (1 - peeq^2)^6"""
    knots = np.linspace(0, SIXTH_POWER_LIMIT, CURVE_POINTS)
    sites = spline_sites(knots)
    coefficients = np.tile(first, (len(sites), 1))
    coefficients[:, SIZE] *= np.linalg.solve(spline_basis(knots, sites), (1 - sites**2) ** -6)
    return spline_hardening(knots, coefficients)


def table(first: Array, peeq: Array, stress: Array) -> Hardening:
    values = np.tile(first, (len(peeq), 1))
    values[:, SIZE] = stress
    slope = float((stress[-1] - stress[-2]) / (peeq[-1] - peeq[-2]))
    return Hardening(polyline_network(peeq, values), float(peeq[-1]), (slope, 0.0))


def flat_ended_table(first: Array, peeq: Array, stress: Array) -> Hardening:
    """As a deck means it. One row is perfect plasticity, at any strain."""
    if len(peeq) == 1:
        peeq, stress = np.append(peeq, UNLIMITED), np.repeat(stress, 2)
    return replace(table(first, peeq, stress), slopes=(0.0, 0.0))


def mean_modulus(learned: Hardening) -> float:
    """The slope of the best line through the initial yield stress."""
    peeq = np.linspace(0, learned.limit, CURVE_POINTS)
    size = learned(peeq)[:, SIZE]
    return max(float((size - size[0]) @ peeq / (peeq @ peeq + TINY)), 0.0)


def rescaled(law: Hardening, factor: float) -> Hardening:
    scale = np.where(np.arange(law.network.outputs) < WEIGHTS, factor, 1.0)
    network = law.network
    scaled = replace(
        network,
        output_scale=network.output_scale * scale,
        output_offset=network.output_offset * scale,
    )
    return replace(law, network=scaled, slopes=(factor * law.slopes[0], factor * law.slopes[1]))


def without_weights(law: Hardening) -> Hardening:
    """The same law for a level set, which has no gauges to weigh."""
    hidden, last = law.network.layers
    last = replace(last, kernel=last.kernel[:, :WEIGHTS], bias=last.bias[:WEIGHTS])
    scaling = law.network.output_offset[:WEIGHTS], law.network.output_scale[:WEIGHTS]
    network = replace(
        law.network, layers=(hidden, last), output_offset=scaling[0], output_scale=scaling[1]
    )
    return replace(law, network=network)


@dataclass(frozen=True)
class Start:
    """What a named law is built from."""

    learned: Hardening
    modulus: float
    by_offset: bool

    @property
    def first(self) -> Array:
        """The network's outputs before any flow."""
        return self.learned(0.0)


@dataclass(frozen=True)
class Law:
    build: Callable[[Start], Hardening]
    # Whether it uses --hardening-modulus, and then its slope in tension over that modulus.
    takes_modulus: bool = False
    tensile_slope: float = 1.0
    needs_pi_plane: bool = False


# By their names in --hardening. The first two differ only for a level set.
LAWS = {
    "learned": Law(lambda start: start.learned),
    "transform": Law(lambda start: start.learned),
    "linear": Law(
        lambda start: linear(start.first, start.modulus, start.by_offset), takes_modulus=True
    ),
    "shape-changing": Law(
        lambda start: shape_changing(start.first, start.modulus),
        takes_modulus=True,
        tensile_slope=SHAPE_MEAN + SHAPE_LOBE,
        needs_pi_plane=True,
    ),
    "sixth-power": Law(lambda start: sixth_power(start.first)),
}
