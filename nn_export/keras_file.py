"""Writing a network as a .keras file: a zip of its layers in JSON and its weights in HDF5.

Keras itself could do this, but importing it takes longer than all the rest of a simple fit.
"""

import io
import json
import zipfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from nn_export.network import Layer, Network

# The oldest that nnumat supports.
KERAS_VERSION = "3.10.0"


def _entry(kind: str, name: str, inputs: list[Any], **settings: Any) -> dict[str, Any]:
    return {
        "module": "keras.layers",
        "class_name": kind,
        "name": name,
        "config": {"name": name, "dtype": "float64", **settings},
        "inbound_nodes": [{"args": [each], "kwargs": {}} for each in inputs],
    }


def _output_of(entry: dict[str, Any], width: int) -> dict[str, Any]:
    settings = {"shape": [None, width], "dtype": "float64", "keras_history": [entry["name"], 0, 0]}
    return {"class_name": "__keras_tensor__", "config": settings}


def _graph(layers: list[Layer], name: str) -> dict[str, Any]:
    width = len(layers[0].kernel)
    entries = [_entry("InputLayer", "inputs", [], batch_shape=[None, width])]
    for layer in layers:
        source, width = _output_of(entries[-1], width), len(layer.bias)
        settings = {"units": width, "activation": layer.activation}
        entries.append(_entry("Dense", f"dense_{len(entries)}", [source], **settings))
        for _ in range(layer.multiplies):
            factors = [_output_of(entries[-1], width)] * 2
            entries.append(_entry("Multiply", f"multiply_{len(entries)}", [factors]))
    ends = {"input_layers": ["inputs", 0, 0], "output_layers": [entries[-1]["name"], 0, 0]}
    settings = {"name": name, "layers": entries, **ends}
    kind = dict.fromkeys(("class_name", "registered_name"), "Functional")
    return {"module": "keras.src.models.functional", **kind, "config": settings}


def _weights(layers: list[Layer]) -> bytes:
    """Keras finds a layer's weights by its class and its place among those of that class."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        for index, layer in enumerate(layers):
            group = file.create_group(f"layers/dense{f'_{index}' if index else ''}/vars")
            group["0"], group["1"] = np.array(layer.kernel, float), np.array(layer.bias, float)
    return buffer.getvalue()


def save(network: Network, name: str, path: Path) -> None:
    """A float64 model of Dense and Multiply layers; the scaling is a Dense layer at each end."""
    first = Layer(np.diag(1 / network.input_scale), -network.input_offset / network.input_scale)
    last = Layer(np.diag(network.output_scale), network.output_offset)
    layers = [first, *network.layers, last]
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("metadata.json", json.dumps({"keras_version": KERAS_VERSION}))
        archive.writestr("config.json", json.dumps(_graph(layers, name)))
        archive.writestr("model.weights.h5", _weights(layers))
