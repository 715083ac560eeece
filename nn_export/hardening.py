"""Hardening as plain data: a network of the equivalent plastic strain, and its continuation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nn_export.errors import NnumatError
from nn_export.network import Array, Layer, Network

MAX_BACK_STRESSES = 8
# The network's first outputs. The gauges' weights follow, then the back stresses' recall rates.
SIZE, OFFSET, LOBE, WEIGHTS = range(4)


@dataclass(frozen=True, eq=False)
class Hardening:
    """The size is the tensile yield stress, before the offset and lobe move the pi-plane radius.

    Past `limit`, size and offset go on at `slopes` and every other output stands still.
    """

    network: Network
    limit: float
    slopes: tuple[float, float] = (0.0, 0.0)
    back_stress_moduli: tuple[float, ...] = ()
    # The greatest trained Mises stress, or 0 for no limit. Cycles add up to a large plastic strain
    # without ever showing how far the back stresses grow in one long pull.
    stress_limit: float = 0.0

    def __call__(self, peeq: ArrayLike) -> Array:
        strain = np.asarray(peeq, float)[..., None]
        values = self.network(np.minimum(strain, self.limit))
        values[..., :LOBE] += np.maximum(strain - self.limit, 0) * np.array(self.slopes)
        return values

    @property
    def shifts_radius(self) -> bool:
        """Whether the offset or the lobe is ever other than zero."""
        last, shifts = self.network.layers[-1], slice(OFFSET, WEIGHTS)
        parts = (last.kernel[:, shifts], last.bias[shifts], self.network.output_offset[shifts])
        return bool(self.slopes[1] or any(part.any() for part in parts))

    def validate(self, gauges: int) -> None:
        moduli = self.back_stress_moduli
        self.network.validate("hardening", 1, WEIGHTS + gauges + len(moduli))
        activations = [layer.activation for layer in self.network.layers]
        if self.network.architecture not in ("dd", "dmd") or activations != ["relu", "linear"]:
            raise NnumatError("the hardening network must be Dense (ReLU), [Multiply,] Dense")
        if min(self.limit, self.stress_limit, *self.slopes) < 0:
            raise NnumatError("the hardening's range or last slope is negative")
        if len(moduli) > MAX_BACK_STRESSES or min(moduli, default=1) <= 0:
            raise NnumatError(f"at most {MAX_BACK_STRESSES} back stresses, of positive modulus")
        if not self(0.0)[SIZE] > 0:
            raise NnumatError("the initial size of the yield surface is not positive")


def constant_network(values: ArrayLike) -> Network:
    outputs = np.asarray(values, float)
    hidden = Layer(np.zeros((1, 1)), np.zeros(1), "relu")
    return Network.of([hidden, Layer(np.zeros((1, len(outputs))), outputs)])


def polyline_network(knots: Array, values: Array) -> Network:
    """Straight lines through (knots, rows of values), exactly, as Dense (ReLU) and Dense."""
    slopes = np.diff(values, axis=0) / np.diff(knots)[:, None]
    bends = np.diff(slopes, axis=0, prepend=0)
    hidden = Layer(np.ones((1, len(bends))), -knots[:-1], "relu")
    return Network.of([hidden, Layer(bends, values[0].copy())])


def spline_slopes(knots: Array, coefficients: Array) -> Array:
    """The slopes at the knots of a quadratic B-spline, which has one coefficient more."""
    padded = np.pad(knots, 1, "edge")
    return np.asarray((2 * np.diff(coefficients, axis=0).T / (padded[2:] - padded[:-2])).T)


def spline_network(knots: Array, coefficients: Array) -> Network:
    """Quadratic B-splines, one for each column, exactly, as Dense (ReLU), Multiply and Dense.

    Coefficients that are positive, or rise, give curves that do. Each unit is ReLU(knot - x)^2:
    facing left, the sharp units near first yield are silent at large strain, where they would
    otherwise cancel each other's digits.
    """
    positions = np.append(knots / knots[-1], 2.0)
    rates = np.pad(spline_slopes(positions[:-1], coefficients), ((0, 1), (0, 0)))
    curvature = np.diff(rates, axis=0) / np.diff(positions)[:, None]
    weights = -0.5 * np.diff(curvature, axis=0, append=0)
    hidden = Layer(-np.ones((1, len(weights))), positions[1:], "relu", 1)
    bias = coefficients[0] - positions[1:] ** 2 @ weights
    return Network.of([hidden, Layer(weights, bias)], input_scale=knots[-1])


def spline_hardening(knots: Array, coefficients: Array, moduli: ArrayLike = ()) -> Hardening:
    """Trained up to the last knot, and going on at the last slope, never negative."""
    size, offset = np.maximum(spline_slopes(knots, coefficients)[-1, :LOBE], 0).tolist()
    network = spline_network(knots, coefficients)
    return Hardening(network, float(knots[-1]), (size, offset), tuple(np.ravel(moduli).tolist()))


def spline_sites(knots: Array) -> Array:
    """The points whose values, taken as coefficients, reproduce any straight line."""
    padded = np.pad(knots, 1, "edge")
    return np.asarray((padded[1:] + padded[:-1]) / 2)
