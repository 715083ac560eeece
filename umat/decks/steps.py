"""A deck's steps, and what CalculiX carries from one to the next."""

from dataclasses import dataclass, field

from umat.decks.materials import DeckMaterial
from umat.decks.reader import Card, Deck

UNCOUPLED = "UNCOUPLEDTEMPERATURE-DISPLACEMENT"
# These go through Newton's iterations, with state.
GENERAL_PROCEDURES = ("STATIC", "DYNAMIC", "VISCO", "COUPLEDTEMPERATURE-DISPLACEMENT", UNCOUPLED)
LINEAR_PROCEDURES = (
    *("FREQUENCY", "BUCKLE", "COMPLEXFREQUENCY", "GREEN", "MODALDYNAMIC", "STEADYSTATEDYNAMICS"),
    *("SENSITIVITY", "SUBSTRUCTUREGENERATE", "ROBUSTDESIGN"),
)
_PROCEDURES = (*GENERAL_PROCEDURES, *LINEAR_PROCEDURES, "HEATTRANSFER")
# In CalculiX these switch NLGEOM on by themselves, and a later *USER MATERIAL switches it off.
FINITE_STRAIN_CARDS = ("HYPERELASTIC", "HYPERFOAM", "DEFORMATIONPLASTICITY")


@dataclass(eq=False)
class Step:
    card: Card
    is_nonlinear: bool
    cards: list[Card] = field(default_factory=list)

    @property
    def procedure(self) -> Card:
        """The *STEP card itself if the step has none that moves anything."""
        return next(iter(self.find(*_PROCEDURES)), self.card)

    @property
    def is_perturbation(self) -> bool:
        return "PERTURBATION" in self.card.parameters

    @property
    def is_general(self) -> bool:
        return self.procedure.keyword in GENERAL_PROCEDURES and not self.is_perturbation

    def find(self, *keywords: str) -> list[Card]:
        return [card for card in self.cards if card.keyword in keywords]


def requests_in_force(steps: list[Step], *keywords: str) -> list[list[Card]]:
    """For each step, its own output requests of one kind, or else the last that were made."""
    found, requests = [], list[Card]()
    for step in steps:
        requests = step.find(*keywords) or requests
        found.append(requests)
    return found


def requested_output(card: Card) -> list[str]:
    return [label for line in card.data() for label in line.fields if label]


def starts_nonlinear(materials: list[DeckMaterial]) -> bool:
    cards = [card for each in materials for card in each.find(*FINITE_STRAIN_CARDS, "USERMATERIAL")]
    return bool(cards) and cards[-1].keyword != "USERMATERIAL"


def read_steps(deck: Deck, is_nonlinear: bool = False) -> list[Step]:
    """NLGEOM lasts until NLGEOM=NO, or until a step that is linear."""
    steps: list[Step] = []
    for card in deck.cards:
        if card.keyword == "STEP":
            if steps and steps[-1].procedure.keyword in LINEAR_PROCEDURES:
                is_nonlinear = False
            if "NLGEOM" in card.parameters:
                is_nonlinear = card.get("NLGEOM") != "NO"
            steps.append(Step(card, is_nonlinear))
        elif steps:
            steps[-1].cards.append(card)
    return steps
