"""Steps in which CalculiX 2.20 crashes with a user material: its linear solvers call the routine
without having made room for the state at the start of the increment."""

from umat.decks.reader import Card
from umat.decks.steps import LINEAR_PROCEDURES, Step, requested_output, requests_in_force

_ALWAYS = ("BUCKLE", "SUBSTRUCTUREGENERATE")
# These call the material only for results at integration points, or for reaction forces.
_BY_MODES = ("MODALDYNAMIC", "STEADYSTATEDYNAMICS")
_NEED_MATERIAL = {"S", "E", "RF", "PEEQ", "ENER", "SDV", "ZZS", "ERR", "PHS", "MAXS", "PRF", "ELKE"}
_NEED_MATERIAL |= {"CDIS", "CSTR", "CELS"}
_ELEMENT_FIELDS = ("ELFILE", "ELEMENTOUTPUT")
_KINDS_OF_REQUEST = (
    *(_ELEMENT_FIELDS, ("NODEFILE", "NODEOUTPUT"), ("CONTACTFILE", "CONTACTOUTPUT")),
    *(("ELPRINT",), ("NODEPRINT",), ("CONTACTPRINT",)),
)
_CRASHES = "CalculiX crashes with a user material"


def _check_modal_output(steps: list[Step]) -> None:
    for keywords in _KINDS_OF_REQUEST:
        for step, requests in zip(steps, requests_in_force(steps, *keywords), strict=True):
            for request in requests * (step.procedure.keyword in _BY_MODES):
                if labels := sorted(_NEED_MATERIAL & set(requested_output(request))):
                    raise step.procedure.error(
                        f"in {step.procedure.title} {_CRASHES} while the request for {labels[0]} "
                        f"at {request.place} holds: ask for displacements alone in this step"
                    )


def check_procedures(steps: list[Step]) -> None:
    follows_linear_step = False
    for step in steps:
        card = step.procedure
        if card.keyword in _ALWAYS:
            raise card.error(
                f"in {card.title} {_CRASHES}: run this step in a job with the elastic material"
            )
        is_static = card.keyword in ("STATIC", "VISCO")
        if is_static and step.is_perturbation:
            raise step.card.error(
                f"in a static PERTURBATION step {_CRASHES}: make it a general step"
            )
        if is_static and follows_linear_step and step.card.get("NLGEOM", "NO") == "NO":
            raise step.card.error(
                f"after a linear step this one is linear too, and in it {_CRASHES}: add NLGEOM"
            )
        if card.keyword != "STEP":
            follows_linear_step = card.keyword in LINEAR_PROCEDURES or step.is_perturbation
    _check_modal_output(steps)


def field_requests_of_modal_steps(steps: list[Step]) -> list[tuple[Step, list[Card]]]:
    pairs = zip(steps, requests_in_force(steps, *_ELEMENT_FIELDS), strict=True)
    modal = ("FREQUENCY", "COMPLEXFREQUENCY", "GREEN")
    return [(step, requests) for step, requests in pairs if step.procedure.keyword in modal]


def check_state_output(steps: list[Step]) -> None:
    for step, requests in field_requests_of_modal_steps(steps):
        for request in requests:
            if "SDV" in requested_output(request):
                raise step.procedure.error(
                    f"in {step.procedure.title} CalculiX crashes while the request for SDV at "
                    f"{request.place} holds: give this step an *EL FILE without SDV"
                )
