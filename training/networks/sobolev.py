"""Training a network on values and derivatives: by Nadam, and then by Newton steps."""

from collections.abc import Callable, Sequence

import numpy as np

from nn_export import tensorflow_import
from nn_export.network import Array, Layer
from training.log import Log
from training.networks.layers import applier, arrays_of, derivative, with_arrays
from training.networks.least_squares import Tensor, differentiate, minimise
from training.networks.settings import NetworkSettings

# A larger kernel stays as Nadam left it during the second-order steps, whose cost is cubic.
LARGEST_POLISHED_KERNEL = 1100
MOST_POLISHED_SAMPLES = 1200
# Just enough to keep weights that the data do not determine from drifting.
RIDGE = 1e-4
BATCH = 128
# How often progress is shown: in all, for Nadam, and every so many Newton steps.
NADAM_REPORTS, STEPS_BETWEEN_REPORTS = 5, 40

# (network, *samples) -> [sample, residual]
Loss = Callable[..., Tensor]


def _nadam(
    layers: list[Layer],
    loss: Loss,
    data: Sequence[Array],
    settings: NetworkSettings,
    batch: int,
    say: Callable[[str], None],
) -> list[Layer]:
    tf, keras = tensorflow_import.load()
    variables = [keras.Variable(array, dtype="float64") for array in arrays_of(layers)]
    optimiser, constants = keras.optimizers.Nadam(), list(map(tf.constant, data))
    optimiser.build(variables)

    def run_epoch(batches: Tensor) -> Tensor:
        def step(index: Tensor, total: Tensor) -> tuple[Tensor, Tensor]:
            weights = list(map(tf.convert_to_tensor, variables))
            samples = [tf.gather(array, batches[index]) for array in constants]
            error = tf.reduce_mean(
                tf.reduce_sum(loss(applier(layers, weights), *samples) ** 2, axis=1)
            )
            optimiser.apply([derivative(error, weight) for weight in weights], variables)
            return index + 1, total + error

        start = (0, tf.constant(0, tf.float64))
        count = batches.shape[0]
        return tf.while_loop(lambda index, _: index < count, step, start)[1] / count

    epoch = tf.function(run_epoch, autograph=False, jit_compile=True)
    generator, batch = np.random.default_rng(settings.seed), min(batch, len(data[0]))
    for number in range(1, settings.epochs + 1):
        order = generator.permutation(len(data[0]))
        error = epoch(tf.constant(order[: len(order) // batch * batch].reshape(-1, batch)))
        if number % max(settings.epochs // NADAM_REPORTS, 1) == 0:
            say(f"epoch {number}, loss {float(error):.3g}")
    return with_arrays(layers, [variable.numpy() for variable in variables])


def _polish(
    layers: list[Layer],
    loss: Loss,
    data: Sequence[Array],
    settings: NetworkSettings,
    say: Callable[[str], None],
) -> list[Layer]:
    tf, _ = tensorflow_import.load()
    arrays = arrays_of(layers)
    free = [index for index, array in enumerate(arrays) if array.size <= LARGEST_POLISHED_KERNEL]
    sizes = [arrays[index].size for index in free]

    def residuals(parameters: Tensor, *samples: Tensor) -> Tensor:
        weights, lead = list(arrays), [-1] * (parameters.shape[0] > 1)
        for index, block in zip(free, tf.split(parameters, sizes, axis=1), strict=True):
            weights[index] = tf.reshape(block, [*lead, *arrays[index].shape])
        return loss(applier(layers, weights), *samples)

    def report(iteration: int, cost: float) -> None:
        if iteration % STEPS_BETWEEN_REPORTS == 0:
            say(f"step {iteration}, loss {cost / len(chosen):.3g}")

    chosen = np.random.default_rng(settings.seed).permutation(len(data[0]))[:MOST_POLISHED_SAMPLES]
    functions = differentiate(residuals, [array[chosen] for array in data], sum(sizes))
    start = np.concatenate([arrays[index].ravel() for index in free])
    best = minimise(*functions, start, settings.iterations, ridge=RIDGE, report=report)
    for index, block in zip(free, np.split(best, np.cumsum(sizes)[:-1]), strict=True):
        arrays[index] = block.reshape(arrays[index].shape)
    return with_arrays(layers, arrays)


def train(
    name: str,
    layers: list[Layer],
    loss: Loss,
    data: Sequence[Array],
    settings: NetworkSettings,
    log: Log,
    batch: int = BATCH,
) -> list[Layer]:
    def say(line: str) -> None:
        log.progress(f"{name} network: {line}")

    if settings.epochs:
        layers = _nadam(layers, loss, data, settings, batch, say)
    return _polish(layers, loss, data, settings, say) if settings.iterations else layers
