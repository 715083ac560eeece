"""A deck's materials, and the places that name them."""

import re
from dataclasses import dataclass, field

from nn_export.errors import NnumatError
from umat.decks.reader import Card, Deck, Line, normalised

# Cards that say how stress follows from strain, and so what a learned model takes the place of.
ELASTIC_CARDS = ("ELASTIC", "HYPERELASTIC", "HYPERFOAM", "HYPOELASTIC", "POROUSELASTIC")
PLASTIC_CARDS = (
    *("PLASTIC", "CYCLICHARDENING", "DEFORMATIONPLASTICITY", "POTENTIAL", "RATEDEPENDENT"),
    *("DRUCKERPRAGER", "DRUCKERPRAGERHARDENING", "MOHRCOULOMB", "MOHRCOULOMBHARDENING"),
    *("CAPPLASTICITY", "CAPHARDENING", "CLAYPLASTICITY", "CLAYHARDENING", "TENSIONCUTOFF"),
    *("CASTIRONPLASTICITY", "CASTIRONTENSIONHARDENING", "CASTIRONCOMPRESSIONHARDENING"),
    *("CRUSHABLEFOAM", "CRUSHABLEFOAMHARDENING", "POROUSMETALPLASTICITY", "ANNEALTEMPERATURE"),
)
USER_CARDS = ("USERMATERIAL", "DEPVAR")
# Behaviour that a learned model does not have, and that no solver adds to a user material.
FURTHER_BEHAVIOUR = (
    *("CREEP", "VISCOELASTIC", "VISCOUS", "SWELLING", "EOS", "MULLINSEFFECT", "BRITTLECRACKING"),
    *("DAMAGEINITIATION", "DAMAGEEVOLUTION", "SHEARFAILURE", "TENSILEFAILURE"),
    *("CONCRETE", "CONCRETEDAMAGEDPLASTICITY", "NOCOMPRESSION", "NOTENSION"),
)
KEPT_CARDS = (
    *("DENSITY", "EXPANSION", "CONDUCTIVITY", "SPECIFICHEAT", "DAMPING", "LATENTHEAT"),
    *("INELASTICHEATFRACTION", "ELECTRICALCONDUCTIVITY", "MAGNETICPERMEABILITY"),
)
_MATERIAL_CARDS = {*ELASTIC_CARDS, *PLASTIC_CARDS, *USER_CARDS, *FURTHER_BEHAVIOUR, *KEPT_CARDS}
# Abaqus puts damage and creep cards under these too.
_OTHER_OWNERS = ("SURFACEINTERACTION", "GASKETBEHAVIOR", "CONNECTORBEHAVIOR")
# The fields of a data line that name a material.
_PLY_FIELD, _REBAR_FIELD = 2, 4


@dataclass(eq=False)
class DeckMaterial:
    card: Card
    cards: list[Card] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.card.get("NAME")

    @property
    def short_name(self) -> str:
        """Without what CalculiX needs in front of a user material's name."""
        return re.sub(r"^(@.*@|ABAQUS(NL)?(?=.))", "", self.name) if self.user_card else self.name

    @property
    def user_card(self) -> Card | None:
        mechanical = [card for card in self.find("USERMATERIAL") if card.get("TYPE") != "THERMAL"]
        return mechanical[-1] if mechanical else None

    def find(self, *keywords: str) -> list[Card]:
        return [card for card in self.cards if card.keyword in keywords]


@dataclass(frozen=True)
class Use:
    """A card that names a material: by its MATERIAL parameter, or in a field of a data line."""

    card: Card
    name: str
    line: Line | None = None
    field: int = 0

    @property
    def place(self) -> str:
        return (self.line or self.card).place

    @property
    def is_oriented(self) -> bool:
        of_ply = self.line is not None and any(self.line.fields[self.field + 1 : self.field + 2])
        return of_ply or "ORIENTATION" in self.card.parameters


def read_materials(deck: Deck) -> list[DeckMaterial]:
    """CalculiX gives a material card to the latest *MATERIAL, whatever stands between them."""
    materials: list[DeckMaterial] = []
    has_other_owner = False
    for card in deck.cards:
        if card.keyword == "STEP":
            break
        if card.keyword == "MATERIAL":
            materials.append(DeckMaterial(card))
        if card.keyword in ("MATERIAL", *_OTHER_OWNERS):
            has_other_owner = card.keyword != "MATERIAL"
        is_foreign = has_other_owner and card.keyword.startswith("DAMAGE")
        if materials and card.keyword in _MATERIAL_CARDS and not is_foreign:
            materials[-1].cards.append(card)
    return materials


def read_uses(deck: Deck) -> list[Use]:
    uses = []
    for card in deck.cards:
        if "MATERIAL" in card.parameters:
            uses.append(Use(card, card.get("MATERIAL")))
        if "COMPOSITE" in card.parameters or card.keyword == "REBARLAYER":
            index = _REBAR_FIELD if card.keyword == "REBARLAYER" else _PLY_FIELD
            lines = [line for line in card.data() if any(line.fields[index : index + 1])]
            uses += [Use(card, line.fields[index], line, index) for line in lines]
    return uses


def choose_material(deck: Deck, wanted: str | None, option: str) -> DeckMaterial:
    """The one with this name; without a name, the only plastic one, or else the only one."""
    materials = read_materials(deck)
    if not materials:
        raise NnumatError(f"{deck.path}: holds no *MATERIAL")
    listed = ", ".join(material.short_name for material in materials[:20])
    if wanted is not None:
        named = [each for each in materials if each.name == normalised(wanted)]
        named = named or [each for each in materials if each.short_name == normalised(wanted)]
        if len(named) > 1:
            raise named[1].card.error(f"a second material is called {wanted}: rename one")
        if not named:
            raise NnumatError(
                f"{deck.path}: {option} {wanted!r} is not among its materials: {listed}"
            )
        return named[0]
    used = {use.name for use in read_uses(deck)}
    materials = [each for each in materials if each.name in used] or materials
    candidates = [each for each in materials if each.find(*PLASTIC_CARDS)] or materials
    if len(candidates) > 1:
        raise NnumatError(f"{deck.path}: choose one of its materials with {option}: {listed}")
    return candidates[0]
