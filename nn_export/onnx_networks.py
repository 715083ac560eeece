"""Networks to and from ONNX."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from nn_export import tensorflow_import
from nn_export.chain import Chain, require_same, unsupported
from nn_export.errors import NnumatError
from nn_export.file_format import MAX_BYTES
from nn_export.files import read_limited
from nn_export.keras_networks import to_keras
from nn_export.network import Array, Network

_ACTIVATIONS = {"Relu": "relu", "Softplus": "softplus", "Tanh": "tanh", "Sigmoid": "sigmoid"}
# ONNX Runtime has no Softplus in double precision, so the model carries its own.
_SOFTPLUS = """<domain: "nnumat", opset_import: ["": 17]> Softplus (x) => (y) {
    one = Constant <value = double {1.0}> ()
    size = Abs(x)  down = Neg(size)  decay = Exp(down)  sum = Add(one, decay)
    tail = Log(sum)  ramp = Relu(x)  y = Add(ramp, tail)
}"""


def to_onnx(network: Network, name: str) -> bytes:
    tf, _ = tensorflow_import.load()
    import tf2onnx

    model = to_keras(network, name)
    signature = [tf.TensorSpec((None, network.inputs), tf.float64, name="inputs")]
    function = tf.function(lambda inputs: model(inputs), autograph=False)
    # tf2onnx warns, on the root logger, of every float64 layer that it does not fuse.
    logging.disable(logging.WARNING)
    try:
        converted, _ = tf2onnx.convert.from_function(function, input_signature=signature, opset=17)
    finally:
        logging.disable(logging.NOTSET)
    _define_softplus(converted)
    return bytes(converted.SerializeToString())


def _define_softplus(converted: Any) -> None:
    import onnx

    nodes = [node for node in converted.graph.node if node.op_type == "Softplus"]
    for node in nodes:
        node.domain = "nnumat"
    if nodes:
        converted.functions.append(onnx.parser.parse_function(_SOFTPLUS))
        converted.opset_import.append(onnx.helper.make_opsetid("nnumat", 1))


def load_onnx(path: Path) -> Network:
    import onnx

    content = read_limited(path, MAX_BYTES)
    # The protobuf and tensor decoders have no common exception.
    try:
        model = onnx.load_model_from_string(content)
        graph = model.graph
        if any(tensor.external_data for tensor in graph.initializer):
            raise NnumatError("its weights are in separate files: save them inside the model")
        constants = {
            tensor.name: onnx.numpy_helper.to_array(tensor) for tensor in graph.initializer
        }
        for node in graph.node:
            if node.op_type == "Constant":
                constants[node.output[0]] = _constant(node)
            elif node.op_type == "Identity" and node.input[0] in constants:
                constants[node.output[0]] = constants[node.input[0]]
    except NnumatError:
        raise
    except Exception:
        raise NnumatError("not an ONNX model, or a damaged one") from None
    network = _walk(graph, constants)
    require_same(network, lambda points: _run(model, constants, points))
    return network


def _constant(node: Any) -> Array:
    import onnx

    value = onnx.helper.get_attribute_value(node.attribute[0])
    is_tensor = node.attribute[0].name == "value"
    return onnx.numpy_helper.to_array(value) if is_tensor else np.array(value, float)


def _run(model: Any, constants: dict[str, Array], points: Array) -> Array:
    """By ONNX's own reference implementation, a row at a time, as a fixed batch size needs."""
    import onnx
    from onnx.reference import ReferenceEvaluator

    [given] = [value for value in model.graph.input if value.name not in constants]
    tensor = given.type.tensor_type
    shape = [1] * (len(tensor.shape.dim) - 1) + [-1]
    # The evaluator raises whatever the operator at fault does.
    try:
        rows = points.astype(onnx.helper.tensor_dtype_to_np_dtype(tensor.elem_type))
        evaluator = ReferenceEvaluator(model)
        outputs: list[Any] = [evaluator.run(None, {given.name: row.reshape(shape)}) for row in rows]
        return np.array([each[0].ravel() for each in outputs], float)
    except Exception as error:
        cause = " ".join(str(error).split())[:160]
        raise NnumatError(f"ONNX cannot run it, so it cannot be checked: {cause}") from None


def _walk(graph: Any, constants: dict[str, Array]) -> Network:
    inputs = [value for value in graph.input if value.name not in constants]
    if len(inputs) != 1 or len(graph.output) != 1 or not inputs[0].type.tensor_type.shape.dim:
        raise NnumatError("the ONNX model must have one input of known width, and one output")
    chain, current = Chain(inputs[0].type.tensor_type.shape.dim[-1].dim_value), inputs[0].name
    for node in graph.node:
        what = f"the node {node.name!r} ({node.op_type})"
        if node.domain not in ("", "ai.onnx") and (node.domain, node.op_type) != (
            "nnumat",
            "Softplus",
        ):
            raise unsupported(f"{what} from the domain {node.domain!r}")
        if node.output[0] in constants:
            continue
        if any(name not in constants and name not in (current, "") for name in node.input):
            raise unsupported(f"{what}, which joins different tensors,")
        if current not in node.input or not _add(
            chain, node, [constants.get(n) for n in node.input if n]
        ):
            raise unsupported(what)
        current = node.output[0]
    if current != graph.output[0].name:
        raise unsupported("an output from the middle of the graph")
    return chain.network()


def _add(chain: Chain, node: Any, operands: list[Array | None]) -> bool:
    """`operands` holds None for the running tensor. Returns whether the node is understood."""
    kind, first = node.op_type, operands[0] is None
    given = [np.asarray(operand, float) for operand in operands if operand is not None]
    settings = {attribute.name: attribute for attribute in node.attribute}
    if kind in _ACTIVATIONS:
        chain.activate(_ACTIVATIONS[kind])
    elif (kind == "Mul" and not given) or (
        kind == "Pow" and first and given and np.all(given[0] == 2)
    ):
        chain.square()
    elif kind in ("MatMul", "Gemm") and first and len(given) == len(operands) - 1:
        if "transA" in settings and settings["transA"].i:
            return False
        alpha, beta = (settings[name].f if name in settings else 1.0 for name in ("alpha", "beta"))
        kernel = given[0].T if "transB" in settings and settings["transB"].i else given[0]
        chain.dense(alpha * kernel, beta * given[1] if len(given) > 1 else 0.0)
    elif kind in ("Add", "Sub") and given:
        subtracts = kind == "Sub"
        chain.scale(
            -1 if subtracts and not first else 1, -given[0] if subtracts and first else given[0]
        )
    elif kind == "Mul" or (kind == "Div" and first and given):
        chain.scale(given[0] if kind == "Mul" else 1 / given[0])
    else:
        # A cast to float or double changes nothing here, where all is double.
        return kind in ("Identity", "Dropout") or (kind == "Cast" and settings["to"].i in (1, 11))
    return True
