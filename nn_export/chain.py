"""Collecting another framework's operations, one after another, into a Network."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from nn_export.errors import NnumatError
from nn_export.network import ACTIVATIONS, Array, Layer, Network

SUPPORTED = f"Dense, Multiply of a tensor by itself, scaling, and {', '.join(ACTIVATIONS)}"

COMPARED_POINTS = 64
# What rounding leaves of a network in single precision, after several squarings.
SINGLE_PRECISION = 1e-3


def unsupported(what: str) -> NnumatError:
    return NnumatError(f"{what} is not supported; a network may hold {SUPPORTED}")


class Chain:
    """Linear operations in a row are merged into one Dense layer."""

    def __init__(self, inputs: int) -> None:
        self.layers: list[Layer] = []
        self.width = inputs

    def _open_layer(self) -> Layer:
        """Takes off the last layer if it is still linear, and otherwise starts a new one."""
        if (
            self.layers
            and self.layers[-1].activation == "linear"
            and not self.layers[-1].multiplies
        ):
            return self.layers.pop()
        return Layer(np.eye(self.width), np.zeros(self.width))

    def dense(self, kernel: ArrayLike, bias: ArrayLike = 0.0) -> None:
        weights, before = np.asarray(kernel, float), self._open_layer()
        if weights.ndim != 2 or len(weights) != self.width:
            raise unsupported(f"a kernel of shape {weights.shape} after {self.width} values")
        self.layers.append(Layer(before.kernel @ weights, before.bias @ weights + np.ravel(bias)))
        self.width = weights.shape[1]

    def scale(self, factor: ArrayLike = 1.0, offset: ArrayLike = 0.0) -> None:
        if {np.size(factor), np.size(offset)} - {1, self.width}:
            raise unsupported(f"a scaling that does not have 1 or {self.width} values")
        self.dense(np.eye(self.width) * np.ravel(factor), offset)

    def activate(self, name: str) -> None:
        if name != "linear":
            self.layers.append(replace(self._open_layer(), activation=name))

    def square(self) -> None:
        last = self.layers.pop() if self.layers else self._open_layer()
        self.layers.append(replace(last, multiplies=last.multiplies + 1))

    def network(self) -> Network:
        if not self.layers:
            raise NnumatError("the network has no layers")
        return Network.of(self.layers)


def require_same(network: Network, original: Callable[[Array], Array]) -> None:
    """Runs the original beside ours, on random inputs of the size that it is scaled for."""
    unit = np.random.default_rng(0).normal(0, 0.5, (COMPARED_POINTS, network.inputs))
    points = (network.input_offset + network.input_scale * unit).astype(np.float32).astype(float)
    with np.errstate(all="ignore"):
        ours = network(points)
        theirs = original(points).reshape(ours.shape)
        is_finite = np.isfinite(theirs) & np.isfinite(ours)
        difference = np.abs(ours - theirs)[is_finite].max(initial=0)
    if difference > SINGLE_PRECISION * np.abs(theirs[is_finite]).max(initial=0):
        raise NnumatError(
            f"as it was read, the network differs from the original by {difference:.3g}: save it "
            "in single or double precision, with plain layers"
        )
