"""Levenberg-Marquardt. Small networks reach their last digits with it, and not with Nadam."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from nn_export import tensorflow_import
from nn_export.network import Array

Function = Callable[[Array], Array]
Tensor = Any


def minimise(
    residuals: Function,
    jacobian: Function,
    start: Array,
    iterations: int,
    ridge: float = 0.0,
    tolerance: float = 1e-3,
    report: Callable[[int, float], None] = lambda iteration, cost: None,
) -> Array:
    """Minimises |residuals|^2 + ridge^2 |parameters - start|^2.

    It stops when five steps together lower the cost by less than the share `tolerance`.
    """

    def evaluate(point: Array) -> tuple[Array, float]:
        values = residuals(point)
        return values, float(values @ values + ridge**2 * np.sum((point - start) ** 2))

    point, damping = start, 1e-3
    values, cost = evaluate(point)
    costs = [cost]
    for iteration in range(iterations):
        if cost < 1e-22 or (len(costs) > 5 and cost > (1 - tolerance) * costs[-6]):
            break
        slopes = jacobian(point)
        normal, gradient = slopes.T @ slopes, slopes.T @ values + ridge**2 * (point - start)
        size = np.trace(normal) / len(point) + 1e-30
        while damping < 1e6:
            trial = point - _solve(normal, damping * size + ridge**2, gradient)
            trial_values, trial_cost = evaluate(trial)
            if trial_cost < cost:
                point, values, cost = trial, trial_values, trial_cost
                damping = max(damping / 5, 1e-14)
                break
            damping *= 3
        else:
            break
        costs.append(cost)
        report(iteration + 1, cost)
    return point


def _solve(normal: Array, shift: float, gradient: Array) -> Array:
    try:
        return np.asarray(cho_solve(cho_factor(normal + shift * np.eye(len(normal))), gradient))
    except (LinAlgError, ValueError):
        return np.zeros_like(gradient)


def differentiate(
    function: Callable[..., Tensor], samples: Sequence[Array], count: int
) -> tuple[Function, Function]:
    """The residuals and Jacobian of `function(parameters[n or 1, count], *samples[n]) -> [n, r]`.

    Giving every residual its own copy of the parameters yields the whole Jacobian in one backward
    pass of TensorFlow's automatic differentiation.
    """
    tf, _ = tensorflow_import.load()
    data = [tf.constant(array, tf.float64) for array in samples]
    signature = [tf.TensorSpec([count], tf.float64)]
    forward = tf.function(lambda point: function(point[None], *data), signature, autograph=False)
    rows, width = forward.get_concrete_function().output_shapes
    repeated = [tf.repeat(array, width, axis=0) for array in data]
    own = tf.tile(tf.eye(width, dtype=tf.float64), [rows, 1])

    def backward(point: Tensor) -> Tensor:
        copies = tf.tile(point[None], [rows * width, 1])
        return tf.gradients(function(copies, *repeated), copies, own)[0]

    jacobian = tf.function(backward, signature, autograph=False)
    return (lambda point: forward(point).numpy().ravel()), (lambda point: jacobian(point).numpy())
