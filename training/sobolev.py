"""Dense and Multiply networks, trained on values and derivatives, by Nadam and Newton steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nn_export import tensorflow_import
from nn_export.network import ACTIVATIONS, Array, Layer
from training.least_squares import Tensor, differentiate, minimise
from training.log import Log
from training.options import Options

# A larger kernel stays as Nadam left it during the second-order steps, whose cost is cubic.
LARGEST_POLISHED_KERNEL = 1100
MOST_POLISHED_SAMPLES = 1200
# Units that are alive everywhere add only polynomials, of which there are few. In a wide first
# layer the rest start on a corner of the inputs each, which also lets the core skip most of them.
BROAD_UNITS = 16

Apply = Callable[[Tensor], Tensor]
# (network, *samples) -> [sample, residual]
Loss = Callable[..., Tensor]


@dataclass(frozen=True)
class Schedule:
    epochs: int
    iterations: int
    batch: int = 128
    seed: int = 0

    @classmethod
    def of(cls, options: Options) -> "Schedule":
        return cls(options.epochs, options.iterations, seed=options.seed)


def _activations(architecture: str, activation: str) -> list[tuple[str, int]]:
    """A ReLU with no Multiply after it makes stress or flow jump, so `auto` is softplus there."""
    counts = [len(part) for part in architecture.split("d")[1:-1]]
    automatic = ["relu" if count or not any(counts) else "softplus" for count in counts]
    names = automatic if activation == "auto" else [activation] * len(counts)
    return list(zip(names, counts, strict=True))


def _thresholds(
    name: str, multiplies: int, width: int, is_first: bool, generator: np.random.Generator
) -> Array:
    """Where each unit wakes, from 0 to 1 across the range of its input."""
    if name != "relu" or not multiplies or width <= 3 * BROAD_UNITS:
        return generator.uniform(-0.6 if multiplies else 0, 0.6, width)
    # Hundreds of jumps in the Hessian, from deeper units that start on their kink, stall training.
    positions = generator.uniform(-0.8, 0.2 * is_first, width)
    if is_first:
        positions[BROAD_UNITS:] = generator.uniform(0.5, 0.85, width - BROAD_UNITS)
    return positions


def initial_layers(
    architecture: str, width: int, activation: str, inputs: Array, outputs: int, seed: int
) -> list[Layer]:
    """Every unit is alive on a good share of `inputs` and at most about one there, without which
    stacked squares start at zero or overflow."""
    generator, values, layers = np.random.default_rng(seed), inputs, list[Layer]()
    for name, multiplies in _activations(architecture, activation):
        kernel = generator.normal(size=(values.shape[1], width))
        raw = values @ kernel
        low, span = raw.min(axis=0), np.ptp(raw, axis=0) + 1e-12
        threshold = low + span * _thresholds(name, multiplies, width, not layers, generator)
        gain = (1.0 if name in ("relu", "linear") or multiplies else 3.0) / (low + span - threshold)
        layers.append(Layer(kernel * gain, -threshold * gain, name, multiplies))
        values = ACTIVATIONS[name](raw * gain - threshold * gain) ** (2**multiplies)
    last = generator.normal(size=(width, outputs)) * 0.1 / width
    return [*layers, Layer(last, np.zeros(outputs))]


def applier(layers: Sequence[Layer], weights: Sequence[Tensor] | None = None) -> Apply:
    """The layers as a TensorFlow function, with `weights` in place of their own kernels and biases.
    A weight with one more dimension is a separate copy for each sample."""
    tf, keras = tensorflow_import.load()
    arrays = _arrays(layers) if weights is None else weights

    def apply(values: Tensor) -> Tensor:
        for layer, kernel, bias in zip(layers, arrays[::2], arrays[1::2], strict=True):
            if len(kernel.shape) == 2:
                values = tf.matmul(values, kernel) + bias
            else:
                values = tf.reduce_sum(values[..., None] * kernel, axis=-2) + bias
            values = keras.activations.get(layer.activation)(values)
            for _ in range(layer.multiplies):
                values = values * values
        return values

    return apply


def derivative(values: Tensor, inputs: Tensor) -> Tensor:
    """Each sample's gradient, inside a traced function; zero where there is no dependence."""
    tf, _ = tensorflow_import.load()
    return tf.gradients(values, inputs, unconnected_gradients="zero")[0]


def _arrays(layers: Sequence[Layer]) -> list[Array]:
    return [array for layer in layers for array in (layer.kernel, layer.bias)]


def _with_arrays(layers: Sequence[Layer], arrays: Sequence[Array]) -> list[Layer]:
    pairs = zip(layers, arrays[::2], arrays[1::2], strict=True)
    return [replace(layer, kernel=kernel, bias=bias) for layer, kernel, bias in pairs]


def _nadam(
    layers: list[Layer],
    loss: Loss,
    data: Sequence[Array],
    schedule: Schedule,
    say: Callable[[str], None],
) -> list[Layer]:
    tf, keras = tensorflow_import.load()
    variables = [keras.Variable(array, dtype="float64") for array in _arrays(layers)]
    optimiser, constants = keras.optimizers.Nadam(), list(map(tf.constant, data))
    optimiser.build(variables)

    def run_epoch(batches: Tensor) -> Tensor:
        def step(index: Tensor, total: Tensor) -> tuple[Tensor, Tensor]:
            weights = list(map(tf.convert_to_tensor, variables))
            batch = [tf.gather(array, batches[index]) for array in constants]
            error = tf.reduce_mean(
                tf.reduce_sum(loss(applier(layers, weights), *batch) ** 2, axis=1)
            )
            optimiser.apply([derivative(error, weight) for weight in weights], variables)
            return index + 1, total + error

        start = (0, tf.constant(0, tf.float64))
        count = batches.shape[0]
        return tf.while_loop(lambda index, _: index < count, step, start)[1] / count

    epoch = tf.function(run_epoch, autograph=False, jit_compile=True)
    generator, batch = np.random.default_rng(schedule.seed), min(schedule.batch, len(data[0]))
    for number in range(1, schedule.epochs + 1):
        order = generator.permutation(len(data[0]))
        error = epoch(tf.constant(order[: len(order) // batch * batch].reshape(-1, batch)))
        if number % max(schedule.epochs // 5, 1) == 0:
            say(f"epoch {number}, loss {float(error):.3g}")
    return _with_arrays(layers, [variable.numpy() for variable in variables])


def _polish(
    layers: list[Layer],
    loss: Loss,
    data: Sequence[Array],
    schedule: Schedule,
    say: Callable[[str], None],
) -> list[Layer]:
    tf, _ = tensorflow_import.load()
    arrays = _arrays(layers)
    free = [index for index, array in enumerate(arrays) if array.size <= LARGEST_POLISHED_KERNEL]
    sizes = [arrays[index].size for index in free]

    def residuals(parameters: Tensor, *samples: Tensor) -> Tensor:
        weights, lead = list(arrays), [-1] * (parameters.shape[0] > 1)
        for index, block in zip(free, tf.split(parameters, sizes, axis=1), strict=True):
            weights[index] = tf.reshape(block, [*lead, *arrays[index].shape])
        return loss(applier(layers, weights), *samples)

    def report(iteration: int, cost: float) -> None:
        if iteration % 40 == 0:
            say(f"step {iteration}, loss {cost / len(chosen):.3g}")

    chosen = np.random.default_rng(schedule.seed).permutation(len(data[0]))[:MOST_POLISHED_SAMPLES]
    functions = differentiate(residuals, [array[chosen] for array in data], sum(sizes))
    start = np.concatenate([arrays[index].ravel() for index in free])
    best = minimise(*functions, start, schedule.iterations, ridge=1e-4, report=report)
    for index, block in zip(free, np.split(best, np.cumsum(sizes)[:-1]), strict=True):
        arrays[index] = block.reshape(arrays[index].shape)
    return _with_arrays(layers, arrays)


def train(
    name: str, layers: list[Layer], loss: Loss, data: Sequence[Array], schedule: Schedule, log: Log
) -> list[Layer]:
    def say(line: str) -> None:
        log.progress(f"{name} network: {line}")

    if schedule.epochs:
        layers = _nadam(layers, loss, data, schedule, say)
    return _polish(layers, loss, data, schedule, say) if schedule.iterations else layers
