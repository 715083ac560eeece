"""Where a material with one constant, which updates by increments, is wrong in CalculiX."""

import re
from collections.abc import Callable

import numpy as np

from nn_export.errors import NnumatError
from nn_export.model import Model
from umat.decks.materials import DeckMaterial, Use
from umat.decks.reader import Card, Deck
from umat.decks.steps import UNCOUPLED, Step
from umat.driver import Material

REMEDY = (
    "a material with one constant is wrong here: write it as in today's material.inp, or let "
    "`nnumat deploy MODEL --for calculix --into DECK -o job` do that"
)
# An initial stress this far outside the surface, as a share of its size, is no rounding.
OUTSIDE = 1e-3


def _refusal(place: str, cause: str) -> NnumatError:
    return NnumatError(f"{place}: {cause}, so {REMEDY}")


def _initial(deck: Deck, kind: str) -> list[Card]:
    return [card for card in deck.find("INITIALCONDITIONS") if card.get("TYPE") == kind]


def _check_steps(deck: Deck, steps: list[Step]) -> None:
    is_stressed = bool(_initial(deck, "STRESS"))
    for step in (step for step in steps if step.is_general):
        card = step.procedure
        if card.keyword == "DYNAMIC" and "EXPLICIT" in card.parameters:
            raise _refusal(card.place, "explicit dynamics does not keep the old stress and strain")
        if card.keyword == "DYNAMIC" and is_stressed:
            raise _refusal(card.place, "a dynamic step drops the stress that it starts from")
        if card.keyword == UNCOUPLED and "STEADYSTATE" in card.parameters:
            raise _refusal(card.place, "this step advances the strain without the stress")
        is_stressed = True


def _check_strain_sources(deck: Deck) -> None:
    for card in (*_initial(deck, "PLASTICSTRAIN"), *deck.find("INITIALSTRAININCREASE")):
        raise _refusal(card.place, "CalculiX passes an initial strain twice")
    for card in deck.find("MODELCHANGE"):
        if card.get("TYPE") == "ELEMENT" and "ADD" in card.parameters:
            raise _refusal(card.place, "an added element gets the wrong strain increment")


def _check_initial_stress(deck: Deck, model: Model) -> None:
    lines = [line for card in _initial(deck, "STRESS") for line in card.data()]
    if not lines or model.is_orthotropic:
        return
    stress = np.array([[*line.numbers()[2:], *[0.0] * 6][:6] for line in lines])
    outside = Material(model).yield_values(stress) > OUTSIDE * model.stress_scale
    if outside.any():
        place = lines[int(np.argmax(outside))].place
        raise _refusal(place, "this initial stress lies outside the yield surface")


def _shells_lie_in_one_xy_plane(deck: Deck) -> bool:
    """If so, the axes that CalculiX gives them are the global ones."""
    heights = {
        line.fields[0]: [*line.numbers(), 0.0, 0.0, 0.0][3]
        for card in deck.find("NODE")
        for line in card.data()
    }
    shells = [card for card in deck.find("ELEMENT") if re.match(r"S\d", card.get("TYPE"))]
    nodes = {node for card in shells for line in card.data() for node in line.fields[1:]}
    return len({heights[node] for node in nodes & heights.keys()}) <= 1


def _check_axes(deck: Deck, uses: list[Use]) -> None:
    """CalculiX takes the stretch in global axes for one in the material's."""
    for use in uses:
        is_shell = use.card.keyword == "SHELLSECTION"
        if use.is_oriented or (is_shell and not _shells_lie_in_one_xy_plane(deck)):
            cause = "CalculiX converts an ABAQUSNL material's stress wrongly in turned axes"
            raise _refusal(use.place, cause)


def _warn_of_kinematics(
    material: DeckMaterial, steps: list[Step], is_logarithmic: bool, warn: Callable[[str], None]
) -> None:
    """These are right at small strain, which the deck cannot tell, so they are not refused."""
    remedy = "write the material as in today's material.inp"
    general = [step for step in steps if step.is_general]
    mismatched = next((step for step in general if step.is_nonlinear != is_logarithmic), None)
    if mismatched and is_logarithmic:
        warn(f"{mismatched.card.place}: ABAQUSNL without NLGEOM is inconsistent: {remedy}")
    elif mismatched:
        warn(
            f"{mismatched.card.place}: under NLGEOM a material with one constant is right for "
            f"large rotation, but not for large strain: {remedy}"
        )
    elif is_logarithmic and material.find("EXPANSION"):
        place = material.find("EXPANSION")[0].place
        warn(f"{place}: an ABAQUSNL material errs by a few times the thermal strain: {remedy}")


def check(
    deck: Deck,
    steps: list[Step],
    material: DeckMaterial,
    uses: list[Use],
    model: Model | None,
    warn: Callable[[str], None],
) -> None:
    is_logarithmic = bool(re.match("@?ABAQUSNL", material.name))
    _check_steps(deck, steps)
    _check_strain_sources(deck)
    if model is not None:
        _check_initial_stress(deck, model)
    if is_logarithmic:
        _check_axes(deck, uses)
    _warn_of_kinematics(material, steps, is_logarithmic, warn)
