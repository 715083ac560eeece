"""The paper's three control models, which map strain histories straight to stress."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nn_export import tensorflow_import
from nn_export.network import Array
from training.data import Path

KINDS = ("step-Dense", "GRU", "Conv1D")
HISTORY = 20
BATCH = 64
# Keras's default, which decays to this share of itself.
LEARNING_RATE, LAST_RATE = 1e-3, 0.01


def _network(kind: str) -> Any:
    _, keras = tensorflow_import.load()
    layers = keras.layers
    fronts = {
        "step-Dense": lambda: [keras.Input((12,)), layers.Dense(100, "relu")],
        "GRU": lambda: [
            keras.Input((HISTORY, 6)),
            layers.GRU(32, return_sequences=True),
            layers.GRU(32),
        ],
        "Conv1D": lambda: [
            keras.Input((HISTORY, 6)),
            # The paper leaves the kernels open. These end exactly on the newest strain.
            layers.Conv1D(32, 4, strides=2, activation="relu"),
            layers.Conv1D(64, 3, strides=2, activation="relu"),
            layers.Conv1D(128, 2, strides=2, activation="relu"),
            layers.Flatten(),
        ],
    }
    head = [layers.Dense(100, "relu"), layers.Dense(100, "relu"), layers.Dense(6)]
    return keras.Sequential(fronts[kind]() + head)


def _windows(strain: Array) -> Array:
    padded = np.pad(strain, ((HISTORY - 1, 0), (0, 0)))
    return np.lib.stride_tricks.sliding_window_view(padded, HISTORY, axis=0).mT


@dataclass(frozen=True)
class BlackBox:
    kind: str
    network: Any
    strain_scale: float
    stress_scale: float

    def samples(self, path: Path) -> tuple[Array, Array]:
        strain, stress = path.strain / self.strain_scale, path.stress / self.stress_scale
        if self.kind == "step-Dense":
            return np.hstack([strain, np.pad(stress[:-1], ((1, 0), (0, 0)))]), stress
        return _windows(strain), stress

    def predict(self, paths: list[Path]) -> list[Array]:
        """From the strains alone: step-Dense is fed its own last stress, as in a job."""
        lengths = [len(path.strain) for path in paths]
        if self.kind != "step-Dense":
            inputs = np.concatenate([self.samples(path)[0] for path in paths])
            stress = self.network.predict(inputs, batch_size=len(inputs), verbose=0)
            return np.split(self.stress_scale * stress.astype(float), np.cumsum(lengths)[:-1])
        strain = np.stack(
            [np.pad(path.strain, ((0, max(lengths) - len(path.strain)), (0, 0))) for path in paths]
        )
        stress = np.zeros((len(paths), max(lengths) + 1, 6))
        for row in range(max(lengths)):
            inputs = np.hstack([strain[:, row] / self.strain_scale, stress[:, row]])
            stress[:, row + 1] = self.network.predict_on_batch(inputs)
        return [self.stress_scale * stress[k, 1 : length + 1] for k, length in enumerate(lengths)]


def train_black_box(kind: str, paths: list[Path], epochs: int, seed: int = 0) -> BlackBox:
    """Nadam in batches of 64, as in the paper. For fairness the data are standardised, and the
    learning rate decays, without which the last epoch's noise would decide the result."""
    _, keras = tensorflow_import.load()
    keras.utils.set_random_seed(seed)
    scales = (
        float(np.concatenate([getattr(path, name) for path in paths]).std())
        for name in ("strain", "stress")
    )
    box = BlackBox(kind, _network(kind), *scales)
    inputs, targets = (
        np.concatenate(parts) for parts in zip(*map(box.samples, paths), strict=True)
    )
    chosen = np.random.default_rng(seed).permutation(len(inputs))[
        : max(len(inputs) // BATCH, 1) * BATCH
    ]
    steps = max(len(chosen) // BATCH, 1)
    rate = keras.optimizers.schedules.CosineDecay(LEARNING_RATE, epochs * steps, alpha=LAST_RATE)
    box.network.compile(
        keras.optimizers.Nadam(rate), "mse", steps_per_execution=steps, jit_compile=epochs > 50
    )
    box.network.fit(
        inputs[chosen].astype("float32"),
        targets[chosen].astype("float32"),
        BATCH,
        epochs,
        verbose=0,
    )
    return box
