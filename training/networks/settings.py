"""The options that say how large a network is, and how long it is trained."""

import re
from dataclasses import dataclass

from nn_export.errors import NnumatError
from nn_export.network import ACTIVATIONS, MAX_WIDTH
from training.settings import NETWORKS, Settings, option

MOST_STEPS = 1e6


@dataclass(frozen=True)
class NetworkSettings(Settings):
    width: int = option(16, NETWORKS, "Units in each hidden layer.", limits=(2, MAX_WIDTH))
    activation: str = option(
        "auto", NETWORKS, "auto is ReLU before Multiply, else softplus.", ("auto", *ACTIVATIONS)
    )
    epochs: int = option(
        0, NETWORKS, "Nadam epochs before the second-order steps.", limits=(0, MOST_STEPS)
    )
    iterations: int = option(
        120,
        NETWORKS,
        "Levenberg-Marquardt steps at most, for each network.",
        limits=(0, MOST_STEPS),
    )
    seed: int = option(0, NETWORKS, "Of the initial weights.", limits=(0, 2**31))

    def require_curved(self, architecture: str) -> None:
        """Says at once what the finished model would be refused for."""
        if "m" not in architecture and self.activation in ("auto", "relu", "linear"):
            raise NnumatError(
                f"{architecture} is piecewise linear, so it has no second derivatives and cannot "
                "be a UMAT: add a Multiply layer (m). `nnumat reproduce energy` studies it"
            )


def require_architecture(text: str, flag: str, others: str = "") -> None:
    if not re.fullmatch(r"(dm{0,4}){1,8}d", text):
        raise NnumatError(
            f"{flag} must be {others}a string of d (Dense) and m (Multiply) that starts and ends "
            f"with d, not {text!r}"
        )
