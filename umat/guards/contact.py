"""CalculiX takes the defaults of contact from the first constant of the deck's first material,
which it supposes to be Young's modulus. That of a user material would make contact nearly void."""

from umat.decks.materials import DeckMaterial, read_materials
from umat.decks.reader import Card, Deck

STAND_IN = "NNUMAT_CONTACT_DEFAULTS"


def _lacks(card: Card, *fields: int) -> bool:
    numbers = next((line.numbers() for line in card.data()), [])
    return any(field >= len(numbers) or numbers[field] <= 0 for field in fields)


def card_with_defaults(deck: Deck) -> Card | None:
    """The first that leaves open the contact stiffness, the tension at large clearance, which only
    node-to-surface contact uses, or the stick slope."""
    is_nodal = any(card.get("TYPE") == "NODETOSURFACE" for card in deck.find("CONTACTPAIR"))
    for card in deck.find("SURFACEBEHAVIOR", "FRICTION"):
        if card.keyword == "FRICTION":
            needed: tuple[int, ...] = (1,)
        elif card.get("PRESSURE-OVERCLOSURE") in ("HARD", "LINEAR", "TIED"):
            needed = (0, 1) if is_nodal else (0,)
        else:
            continue
        if _lacks(card, *needed):
            return card
    return None


def check(deck: Deck, learned: list[DeckMaterial]) -> None:
    card = card_with_defaults(deck)
    if card and learned and read_materials(deck)[0].card is learned[0].card:
        raise card.error(
            "CalculiX takes what this card leaves open from the modulus of the first material, and "
            "a learned one shows none: give the values, or define an unused *ELASTIC material first"
        )


def stand_in(first: DeckMaterial) -> list[str]:
    """An unused material that keeps the first constant which the deck had."""
    laws = first.find("ELASTIC", "DEFORMATIONPLASTICITY")
    constant = next((line.numbers()[0] for card in laws for line in card.data()), None)
    if constant is None:
        raise first.card.error("the defaults of contact come from this material: give their values")
    return [f"*MATERIAL, NAME={STAND_IN}", "*ELASTIC", f"{constant:.10g}, 0.3"]
