"""A network of Dense and Multiply layers as plain arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nn_export.errors import NnumatError

Array = NDArray[np.float64]

# The position of each name is its code in the model file.
ACTIVATIONS: dict[str, Callable[[Array], Array]] = {
    "linear": lambda x: x,
    "relu": lambda x: np.maximum(x, 0),
    "softplus": lambda x: np.logaddexp(x, 0),
    "tanh": np.tanh,
    "sigmoid": lambda x: 0.5 + 0.5 * np.tanh(0.5 * x),
}
MAX_LAYERS = 16
MAX_WIDTH = 1024
MAX_UNITS = 4096
MAX_MULTIPLIES = 10


@dataclass(frozen=True, eq=False)
class Layer:
    """One Dense layer and the Multiply layers after it, each of which squares its output."""

    kernel: Array
    bias: Array
    activation: str = "linear"
    multiplies: int = 0


@dataclass(frozen=True, eq=False)
class Network:
    """y = output_offset + output_scale * layers((x - input_offset) / input_scale)."""

    layers: tuple[Layer, ...]
    input_offset: Array
    input_scale: Array
    output_offset: Array
    output_scale: Array

    @classmethod
    def of(
        cls,
        layers: Sequence[Layer],
        input_offset: ArrayLike = 0.0,
        input_scale: ArrayLike = 1.0,
        output_offset: ArrayLike = 0.0,
        output_scale: ArrayLike = 1.0,
    ) -> "Network":
        inputs, outputs = np.ones(layers[0].kernel.shape[0]), np.ones(layers[-1].kernel.shape[1])
        return cls(
            tuple(layers),
            inputs * np.asarray(input_offset),
            inputs * np.asarray(input_scale),
            outputs * np.asarray(output_offset),
            outputs * np.asarray(output_scale),
        )

    @property
    def inputs(self) -> int:
        return len(self.input_scale)

    @property
    def outputs(self) -> int:
        return len(self.output_scale)

    @property
    def architecture(self) -> str:
        return "".join("d" + "m" * layer.multiplies for layer in self.layers)

    @property
    def is_quadratic(self) -> bool:
        """Dense, Multiply, Dense without activation: exactly a quadratic form."""
        linear = all(layer.activation == "linear" for layer in self.layers)
        return linear and self.architecture == "dmd"

    @property
    def is_curved(self) -> bool:
        """False for a piecewise linear network, whose second derivatives are all zero."""
        return any(
            layer.multiplies or layer.activation not in ("linear", "relu") for layer in self.layers
        )

    @property
    def has_kinks(self) -> bool:
        return any(layer.activation == "relu" and not layer.multiplies for layer in self.layers)

    def __call__(self, points: ArrayLike) -> Array:
        values = (np.asarray(points, float) - self.input_offset) / self.input_scale
        for layer in self.layers:
            values = ACTIVATIONS[layer.activation](values @ layer.kernel + layer.bias)
            values = values ** (2**layer.multiplies)
        return np.asarray(self.output_offset + self.output_scale * values)

    def validate(self, role: str, inputs: int, outputs: int) -> None:
        if (self.inputs, self.outputs) != (inputs, outputs):
            raise NnumatError(
                f"the {role} network maps {self.inputs} inputs to {self.outputs} outputs, "
                f"but must map {inputs} to {outputs}"
            )
        widths = [len(layer.bias) for layer in self.layers]
        if len(widths) > MAX_LAYERS or max(widths) > MAX_WIDTH or sum(widths) > MAX_UNITS:
            raise NnumatError(
                f"the {role} network is over the limits of {MAX_LAYERS} Dense layers, "
                f"{MAX_WIDTH} units in one and {MAX_UNITS} in all"
            )
        for layer, before in zip(self.layers, [inputs, *widths], strict=False):
            if layer.kernel.shape != (before, len(layer.bias)):
                raise NnumatError(f"the layers of the {role} network do not fit together")
            if layer.multiplies > MAX_MULTIPLIES:
                raise NnumatError(f"the {role} network has over {MAX_MULTIPLIES} Multiply in a row")
        if not np.all(self.input_scale):
            raise NnumatError(f"the {role} network has an input scale of zero")
