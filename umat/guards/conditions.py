"""Whether a deck gives a model of rate or temperature what it needs."""

from collections.abc import Callable

from nn_export.dependence import Dependence
from umat.decks.reader import Card, Deck


def _initial_temperatures(deck: Deck) -> list[Card]:
    return [card for card in deck.find("INITIALCONDITIONS") if card.get("TYPE") == "TEMPERATURE"]


def _warn_of_other_range(cards: list[Card], law: Dependence, warn: Callable[[str], None]) -> None:
    """A wrong unit shows as a job that starts outside all tests."""
    lines = [line for card in cards for line in card.data() if len(line.fields) > 1]
    values = [line.number_at(1) for line in lines]
    low, high = law.temperatures
    margin = (high - low) / 50
    if values and (max(values) < low - margin or min(values) > high + margin):
        warn(
            f"{lines[0].place}: the job starts at {values[0]:g} degrees, and the model knows "
            f"{low:g} to {high:g} {law.temperature_unit}".strip()
            + ". If the units differ, deploy it with --temperature-unit"
        )


def check(deck: Deck, material: Card, law: Dependence | None, warn: Callable[[str], None]) -> None:
    if law is None or not law.needs_temperature:
        return
    cards = _initial_temperatures(deck)
    if not cards:
        raise material.error(
            "the model depends on temperature, and this deck has none: add *INITIAL CONDITIONS, "
            "TYPE=TEMPERATURE, or deploy the model with --temperature"
        )
    _warn_of_other_range(cards, law, warn)
