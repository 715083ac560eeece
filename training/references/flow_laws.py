"""The classical laws of rate and temperature, fitted as rivals."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from nn_export.network import Array

# From plastic strain, rate and temperature.
FlowLaw = Callable[[Array, Array, Array], Array]
# The Arrhenius law's four constants are polynomials of the strain, of this degree.
ARRHENIUS_DEGREE = 3


def johnson_cook(
    constants: ArrayLike, reference_rate: float, reference: float, melting: float
) -> FlowLaw:
    """(A + B p^n) (1 + C log(rate / reference rate)) (1 - T*^m), which ignores lower rates."""
    first, gain, exponent, sensitivity, softening = np.asarray(constants)

    def law(peeq: Array, rate: Array, temperature: Array) -> Array:
        homologous = np.clip((temperature - reference) / (melting - reference), 0, 1)
        by_rate = 1 + sensitivity * np.log(np.maximum(rate / reference_rate, 1))
        return np.asarray((first + gain * peeq**exponent) * by_rate * (1 - homologous**softening))

    return law


def _best(
    build: Callable[[Array], FlowLaw],
    starts: list[list[float]],
    bounds: tuple[ArrayLike, ArrayLike],
    inputs: tuple[Array, Array, Array],
    stress: Array,
    weight: Array,
) -> FlowLaw:
    def residuals(point: Array) -> Array:
        return np.asarray(np.sqrt(weight) * (build(point)(*inputs) / stress - 1))

    fits = [least_squares(residuals, start, bounds=bounds, max_nfev=100) for start in starts]
    return build(min(fits, key=lambda fit: fit.cost).x)


def fit_johnson_cook(inputs: tuple[Array, Array, Array], stress: Array, weight: Array) -> FlowLaw:
    """All five constants are free, and the melting point too."""
    _, rate, temperature = inputs
    scale, coldest, span = stress.max(), temperature.min(), np.ptp(temperature) or 1.0

    def build(point: Array) -> FlowLaw:
        constants = point[:5] * [scale, scale, 1, 1, 1]
        return johnson_cook(constants, rate.min() or 1.0, coldest, coldest + span * point[5])

    starts = [[0.4, 0.5, exponent, 0.02, 1, 2] for exponent in (0.2, 0.7)]
    bounds = [0, -5, 0.01, 0, 0.1, 1.001], [5, 20, 3, 10, 10, 100]
    return _best(build, starts, bounds, inputs, stress, weight)


def fit_arrhenius(
    inputs: tuple[Array, Array, Array], stress: Array, weight: Array, to_kelvin: tuple[float, float]
) -> FlowLaw:
    """Sellars and Tegart's asinh((Z / A)^(1 / n)) / alpha, with Z = rate exp(Q / RT)."""
    degree, zero = to_kelvin
    scale, reach, middle_rate = np.median(stress), inputs[0].max() or 1.0, np.median(inputs[1])
    middle = np.mean(degree * inputs[2] + zero)

    def build(point: Array) -> FlowLaw:
        def law(peeq: Array, rate: Array, temperature: Array) -> Array:
            powers = np.vander(np.sqrt(peeq / reach), ARRHENIUS_DEGREE + 1, increasing=True)
            size, level, sensitivity, activation = point.reshape(4, -1) @ powers.T
            coldness = middle / (degree * temperature + zero) - 1
            exponent = level + sensitivity * np.log(rate / middle_rate) + activation * coldness
            return np.asarray(scale * size * np.arcsinh(np.exp(exponent.clip(-50, 50))))

        return law

    start = np.outer([1, 0, 0.15, 3], np.eye(ARRHENIUS_DEGREE + 1)[0]).ravel().tolist()
    return _best(build, [start], (-np.inf, np.inf), inputs, stress, weight)
