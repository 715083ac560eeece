"""Networks to and from Keras."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from nn_export import keras_file, tensorflow_import
from nn_export.chain import Chain, require_same, unsupported
from nn_export.errors import NnumatError
from nn_export.network import ACTIVATIONS, Network


def to_keras(network: Network, name: str) -> Any:
    _, keras = tensorflow_import.load()
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "network.keras"
        keras_file.save(network, name, path)
        return keras.saving.load_model(path, compile=False)


def load_keras(path: Path) -> Network:
    _, keras = tensorflow_import.load()
    # Keras raises whatever its zip, JSON or HDF5 layer meets.
    try:
        model = keras.saving.load_model(path, compile=False, safe_mode=True)
    except Exception as error:
        if "Lambda" in str(error):
            raise unsupported("a Lambda layer") from None
        raise NnumatError(f"Keras cannot load it: {' '.join(str(error).split())[:160]}") from None
    return from_keras(model)


def from_keras(model: Any) -> Network:
    if not model.built or len(model.inputs) != 1 or len(model.outputs) != 1:
        raise NnumatError("the Keras model must be built, with one input and one output tensor")
    if len(model.inputs[0].shape) != 2:
        raise unsupported(f"an input of shape {model.inputs[0].shape}")
    chain = Chain(model.inputs[0].shape[1])
    for operation in _operations(model):
        _add(chain, operation)
    network = chain.network()
    require_same(network, lambda points: np.array(model(points, training=False), float))
    return network


def _operations(model: Any) -> list[Any]:
    """From input to output, by walking back through the graph; shared layers appear each time."""
    found, tensor = [], model.outputs[0]
    while tensor is not model.inputs[0]:
        operation, node, _ = tensor._keras_history
        sources = operation._inbound_nodes[node].input_tensors
        is_square = type(operation).__name__ == "Multiply"
        if len(sources) != 1 + is_square or any(source is not sources[0] for source in sources):
            kind = type(operation).__name__
            raise unsupported(f"the layer {operation.name!r} ({kind} of different tensors)")
        found.append(operation)
        tensor = sources[0]
    return found[::-1]


def _add(chain: Chain, layer: Any) -> None:
    kind = type(layer).__name__
    what = f"the layer {layer.name!r} ({kind})"
    if not type(layer).__module__.startswith("keras."):
        raise unsupported(what)
    if kind in ("Dense", "Activation"):
        name = getattr(layer.activation, "__name__", type(layer.activation).__name__)
        if name not in ACTIVATIONS or not layer.activation.__module__.startswith("keras."):
            raise unsupported(f"the activation {name} of the layer {layer.name!r}")
        if getattr(layer, "quantization_mode", None):
            raise unsupported(f"{what}, which is quantised,")
        if kind == "Dense":
            chain.dense(np.array(layer.kernel), np.array(layer.bias) if layer.use_bias else 0.0)
        chain.activate(name)
    elif kind == "ReLU" and not (
        layer.max_value is not None or layer.negative_slope or layer.threshold
    ):
        chain.activate("relu")
    elif kind in ("Multiply", "Square"):
        chain.square()
    elif kind == "Rescaling":
        chain.scale(layer.scale, layer.offset)
    elif kind == "Normalization":
        mean = np.array(layer.mean, float).ravel()
        spread = np.maximum(np.sqrt(np.array(layer.variance, float).ravel()), 1e-7)
        chain.scale(*((spread, mean) if layer.invert else (1 / spread, -mean / spread)))
    elif kind not in ("Dropout", "Identity"):
        raise unsupported(what)
