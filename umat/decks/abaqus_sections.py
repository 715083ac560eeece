"""What Abaqus works out from *ELASTIC, and must be told once a section has a user material."""

import re
from collections.abc import Callable

from nn_export.errors import NnumatError
from umat.decks.editing import Draft
from umat.decks.materials import Use
from umat.decks.reader import Card, Deck

Say = Callable[[str], None]
# Abaqus's own defaults, as shares of the shear modulus (Analysis User's Guide, Section controls).
HOURGLASS_SHARE, BENDING_HOURGLASS_SHARE = 0.005, 0.00375
# Reissner's factor for a homogeneous plate.
SHEAR_CORRECTION = 5 / 6
# First-order elements with reduced integration, and modified triangles and tetrahedra.
_HAS_HOURGLASS_MODES = r"(C3D8|C[A-Z]+4|M3D4|SC8|S4|S3)R|C3D10M|C[A-Z]+6M"
_PLANE_STRAIN, _PLANE_STRESS = r"CPE|CAX|CGAX", r"CPS|S\d|SC\d|SAX|M3D"
_SECTION_OPTIONS = ("HOURGLASSSTIFFNESS", "TRANSVERSESHEARSTIFFNESS", "REBARLAYER")


def _elements(deck: Deck, pattern: str) -> list[Card]:
    return [card for card in deck.find("ELEMENT") if re.match(pattern, card.get("TYPE"))]


def require_solver(deck: Deck, is_explicit: bool) -> None:
    """Each solver ignores the other's routine."""
    explicit = [
        card
        for card in deck.cards
        if card.keyword.startswith("DYNAMIC") and "EXPLICIT" in card.parameters
    ]
    if explicit and not is_explicit:
        raise explicit[0].error("this step is for Abaqus/Explicit: give --for abaqus-explicit")
    if is_explicit and not explicit and deck.find("STEP"):
        raise deck.find("STEP")[0].error("no step is *DYNAMIC, EXPLICIT: give --for abaqus")


def plane_kind(deck: Deck) -> str:
    """The value of --section that the deck's elements call for."""
    strained, stressed = _elements(deck, _PLANE_STRAIN), _elements(deck, _PLANE_STRESS)
    if strained and stressed:
        raise stressed[0].error(
            "the deck has elements in plane stress and in plane strain, which Explicit passes "
            "alike: say with --section which kind this material's are"
        )
    return "plane-strain" if strained else "plane-stress" if stressed else "unset"


def _options_of(deck: Deck, section: Card) -> list[str]:
    found = []
    for card in deck.cards[deck.cards.index(section) + 1 :]:
        if card.keyword not in _SECTION_OPTIONS:
            break
        found.append(card.keyword)
    return found


def _thickness(section: Card, uses: list[Use]) -> float | None:
    """None unless the section states it, and is of the learned material throughout."""
    lines = list(section.data())
    plies = [use for use in uses if use.card is section and use.line]
    if any("THICKNESS" in name for name in section.parameters) or 0 < len(plies) < len(lines):
        return None
    try:
        total = sum(line.number_at(0) for line in (lines if plies else lines[:1]))
    except NnumatError:
        return None
    return total * (2 if "SYMMETRIC" in section.parameters else 1) or None


def _refuse_unsuited(section: Card, is_explicit: bool) -> None:
    if section.keyword.endswith("GENERALSECTION"):
        raise section.error("a general section is linear elastic: use one that is integrated")
    if is_explicit and section.keyword == "BEAMSECTION":
        raise section.error("the VUMAT does not serve beams: give them a material of their own")


def complete_sections(
    draft: Draft, uses: list[Use], shear_modulus: float, is_explicit: bool, say: Say, warn: Say
) -> None:
    has_hourglass_modes = not is_explicit and bool(_elements(draft.deck, _HAS_HOURGLASS_MODES))
    for section in dict.fromkeys(use.card for use in uses):
        _refuse_unsuited(section, is_explicit)
        present, is_shell = _options_of(draft.deck, section), section.keyword == "SHELLSECTION"
        is_continuum = is_shell or section.keyword in ("SOLIDSECTION", "MEMBRANESECTION")
        is_controlled = "HOURGLASSSTIFFNESS" in present or "CONTROLS" in section.parameters
        if has_hourglass_modes and is_continuum and not is_controlled:
            bending = f", , {BENDING_HOURGLASS_SHARE * shear_modulus:.6g}" * is_shell
            values = f"{HOURGLASS_SHARE * shear_modulus:.6g}{bending}"
            draft.add_after(section, ["*HOURGLASS STIFFNESS", values])
            say(
                f"{section.place}: added *HOURGLASS STIFFNESS, at Abaqus's default for this modulus"
            )
        if "TRANSVERSESHEARSTIFFNESS" in present or not (
            is_shell or section.keyword == "BEAMSECTION"
        ):
            continue
        if thickness := is_shell and _thickness(section, uses):
            stiffness = f"{SHEAR_CORRECTION * shear_modulus * thickness:.6g}"
            draft.add_after(
                section, ["*TRANSVERSE SHEAR STIFFNESS", f"{stiffness}, {stiffness}, 0."]
            )
            say(f"{section.place}: added *TRANSVERSE SHEAR STIFFNESS, 5/6 G t")
        else:
            warn(
                f"{section.place}: with a user material Abaqus needs *TRANSVERSE SHEAR STIFFNESS "
                f"here: add it, for a shear modulus of {shear_modulus:.6g}"
            )
