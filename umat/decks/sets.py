"""Which elements a deck's names stand for."""

from collections.abc import Iterable

from umat.decks.reader import Card, Deck

Sets = dict[str, set[int]]


def members(names: Iterable[str], sets: Sets) -> set[int]:
    """Each name is a number or a set."""
    found: set[int] = set()
    for name in names:
        found |= {int(name)} if name.isdecimal() else sets.get(name, set())
    return found


def _listed(card: Card, sets: Sets) -> set[int]:
    if "GENERATE" not in card.parameters:
        return members((name for line in card.data() for name in line.fields), sets)
    found: set[int] = set()
    for line in card.data():
        first, last, step = map(int, [*line.numbers(), 1, 1][:3])
        found.update(range(first, last + 1, max(step, 1)))
    return found


def _defined(card: Card) -> set[int]:
    """A line that ends with a comma runs on, and the next then starts with a node."""
    found, runs_on = set(), False
    for line in card.data():
        if not runs_on:
            found.add(int(line.number_at(0)))
        runs_on = line.text.rstrip().endswith(",") and len(line.fields) > 15
    return found


def element_sets(deck: Deck) -> Sets:
    sets: Sets = {}
    for card in deck.find("ELEMENT", "ELSET"):
        added = _defined(card) if card.keyword == "ELEMENT" else _listed(card, sets)
        sets.setdefault(card.get("ELSET"), set()).update(added)
    return sets
