"""A user's deck with a learned material in the place of one of its own."""

from collections.abc import Callable
from dataclasses import dataclass

from nn_export.energy import young_and_poisson
from nn_export.errors import NnumatError
from nn_export.model import Model
from umat.decks import laws, materials
from umat.decks.editing import Draft
from umat.decks.materials import DeckMaterial, Use
from umat.decks.reader import Card, split_fields
from umat.decks.steps import read_steps, requested_output

Say = Callable[[str], None]
# Another alloy differs by less than this in its modulus, and another unit by 6.9 or more.
UNLIKE_MODULUS = 4
OUTPUT_CARDS = ("ELPRINT", "ELFILE", "ELEMENTOUTPUT")
PLASTIC_STRAIN_OUTPUT = ("PE", "PEEQ", "PEMAG", "PEP")
# Initial conditions that are state of the old law, and mean something else to the new one.
_OLD_STATE = ("SOLUTION", "HARDENING")


@dataclass(frozen=True)
class Replacement:
    old: DeckMaterial
    # As the deck must spell it.
    name: str
    model: Model
    uses: list[Use]


def _refuse_lost_behaviour(draft: Draft, old: DeckMaterial) -> None:
    for card in old.find(*materials.FURTHER_BEHAVIOUR):
        raise card.error(
            f"a learned material cannot keep {card.title}: delete it if the job can do without"
        )
    for card in draft.deck.find("CHANGEMATERIAL"):
        if card.get("NAME") == old.name:
            raise card.error(
                "a learned material cannot be changed in a step: delete *CHANGE MATERIAL"
            )
    for card in draft.deck.find("INITIALCONDITIONS"):
        if card.get("TYPE") in _OLD_STATE and "NNUMAT" not in old.name:
            raise card.error(
                "these initial values belong to the old material's state variables: delete them, "
                "and add the learned material's afterwards (see `nnumat inspect`)"
            )


def _warn_of_other_modulus(card: Card, model: Model, warn: Say) -> None:
    try:
        theirs = young_and_poisson(laws.elastic_stiffnesses(card)[0])[0]
    except NnumatError:
        return  # The card goes anyway, so it need not be one that can be read.
    ours = young_and_poisson(model.energy.stiffness())[0]
    if max(ours / theirs, theirs / ours) > UNLIKE_MODULUS:
        warn(
            f"{card.place}: the deck's modulus is {theirs:.6g} and the model's {ours:.6g} "
            f"{model.unit}".strip()
            + ". If their units differ, every result will be wrong: fit again with --model-unit"
        )


def _depends_on_temperature(card: Card) -> bool:
    try:
        if card.keyword == "ELASTIC":
            return laws.varies(laws.elastic_stiffnesses(card))
        return laws.varies(list(laws.plastic_tables(card).values()))
    except NnumatError:
        return False


def _warn_of_what_is_lost(replacement: Replacement, warn: Say) -> None:
    old, model = replacement.old, replacement.model
    if model.energy.is_linear and old.find("ELASTIC"):
        _warn_of_other_modulus(old.find("ELASTIC")[-1], model, warn)
    has_rate = model.dependence and model.dependence.has_rate
    has_temperature = model.dependence and model.dependence.has_temperature
    for card in old.find("ELASTIC", "PLASTIC", "RATEDEPENDENT"):
        hardening = card.get("HARDENING")
        if hardening in ("KINEMATIC", "COMBINED") and not model.is_kinematic:
            warn(f"{card.place}: the old material had kinematic hardening, and the model has none")
        elif (card.keyword == "RATEDEPENDENT" or "RATE" in card.parameters) and not has_rate:
            warn(f"{card.place}: the old material depended on rate, and the model does not")
        elif (hardening == "JOHNSONCOOK" or _depends_on_temperature(card)) and not has_temperature:
            warn(f"{card.place}: the old material depended on temperature, and the model does not")


def _titles(cards: list[Card]) -> str:
    return ", ".join(dict.fromkeys(card.title for card in cards)) or "nothing"


def replace_material(
    draft: Draft, replacement: Replacement, cards: list[str], say: Say, warn: Say
) -> None:
    """`cards` are the lines that follow *MATERIAL and make it the learned one."""
    old = replacement.old
    _refuse_lost_behaviour(draft, old)
    _warn_of_what_is_lost(replacement, warn)
    mechanical = old.find(*materials.ELASTIC_CARDS, *materials.PLASTIC_CARDS, *materials.USER_CARDS)
    removed = [card for card in mechanical if card.get("TYPE") != "THERMAL"]
    for card in removed:
        draft.remove(card)
    draft.set_parameter(old.card, "NAME", replacement.name)
    draft.add_after(old.card, cards)
    kept = [card for card in old.cards if card not in removed]
    say(
        f"{old.card.place}: {old.name} is now {replacement.name}: removed {_titles(removed)}; "
        f"kept {_titles(kept)}"
    )
    _rename_uses(draft, replacement, say, warn)


def _rename_uses(draft: Draft, replacement: Replacement, say: Say, warn: Say) -> None:
    for use in replacement.uses:
        if use.line is None:
            draft.set_parameter(use.card, "MATERIAL", replacement.name)
        else:
            draft.set_field(use.line, use.field, replacement.name)
    plies = sum(use.line is not None for use in replacement.uses)
    if replacement.uses:
        say(f"Sections renamed: {len(replacement.uses) - plies}. Plies renamed: {plies}")
    else:
        warn(
            f"{replacement.old.card.place}: no section uses this material, so the model stays idle"
        )


def ask_for_state(draft: Draft, card: Card, wanted: bool, keep: bool) -> bool:
    """Turns a request for plastic strain into one for SDV, if that is `wanted`. Other materials
    may need to `keep` the old one. Returns whether the card asked for plastic strain."""
    lines = [line for line in card.data() if set(line.fields) & set(PLASTIC_STRAIN_OUTPUT)]
    added = ["SDV"] * (wanted and "SDV" not in requested_output(card))
    for line in lines:
        labels = [label.strip() for label in split_fields(line.text) if label.strip()]
        labels = [each for each in labels if keep or each.upper() not in PLASTIC_STRAIN_OUTPUT]
        draft.set_line(line, ", ".join(labels + added) or "**")
        added = []
    return bool(lines)


def convert_output(
    draft: Draft, replaced: list[DeckMaterial], say: Say, has_no_state: Callable[[Card], bool]
) -> None:
    """`has_no_state` tells the requests in which the host cannot put out state variables."""
    others = [
        each
        for each in materials.read_materials(draft.deck)
        if each.name not in {old.name for old in replaced}
    ]
    keep = any(each.find(*materials.PLASTIC_CARDS, "CREEP") for each in others)
    requests = [card for step in read_steps(draft.deck) for card in step.find(*OUTPUT_CARDS)]
    changed = [
        card for card in requests if ask_for_state(draft, card, not has_no_state(card), keep)
    ]
    if changed:
        say(f"Requests for PE or PEEQ that now ask for SDV, where SDV1 is PEEQ: {len(changed)}")
