"""The options for tests that differ in rate or temperature."""

from dataclasses import dataclass

import numpy as np

from nn_export.dependence import HEAT_FRACTION
from nn_export.errors import NnumatError
from nn_export.network import Array
from training.settings import MODEL, Settings, listed_numbers, option, refuse


def given_moduli(text: str) -> Array:
    """Rows of temperature and modulus."""
    numbers = np.array(listed_numbers(text.replace(":", ","), "--young-at"))
    rows = numbers.reshape(-1, 2) if len(numbers) == 2 * text.count(":") else np.zeros((1, 2))
    if len(rows) < 2 or rows[:, 1].min() <= 0 or np.any(np.diff(rows[:, 0]) <= 0):
        raise NnumatError("--young-at takes rising temperatures with moduli: 20:200e3,400:170e3")
    return rows


@dataclass(frozen=True)
class ConditionSettings(Settings):
    conditions: bool = option(True, MODEL, "Depend on rate and temperature if the tests differ.")
    young_at: str | None = option(
        None, MODEL, "Moduli by temperature, in the place of --young: 20:200e3,400:170e3."
    )
    density: float | None = option(
        None, MODEL, "In kg/m3, to correct fast tests for their own heat.", limits=(100, 25_000)
    )
    heat_capacity: float | None = option(None, MODEL, "Likewise, in J/(kg K).", limits=(10, 10_000))
    heat_fraction: float = option(
        HEAT_FRACTION, MODEL, "The share of plastic work that turns into heat.", limits=(0, 1)
    )

    def check(self) -> None:
        is_half = (self.density is None) != (self.heat_capacity is None)
        refuse({"give both --density and --heat-capacity, or neither": is_half})
