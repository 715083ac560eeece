"""What a column's heading says it holds, in English, German and French."""

import re
from dataclasses import dataclass

from nn_export.model import COMPONENTS
from training.tables import units

STRAINS = tuple(f"e{part}" for part in COMPONENTS)
STRESSES = tuple(f"s{part}" for part in COMPONENTS)
ENGINEERING_SHEARS = ("g12", "g13", "g23")
PRINCIPAL_STRAINS, PRINCIPAL_STRESSES = ("e1", "e2", "e3"), ("s1", "s2", "s3")
STIFFNESSES = ("d11", "d22", "d33", "d12", "d13", "d23")
GRADIENTS = tuple(f"f{row}{column}" for row in "123" for column in "123")
_EXACT = {
    "path": "path|pathid|id|specimen|specimenid|sample|sampleid|probe|eprouvette|test|testid|pfad",
    "peeq": "peeq|ep|eqps|epsp|(equivalent|eq|true)?plasticstrain|plastischedehnung"
    "|deformationplastique",
    "work": "(plastic)?work|wp|plastischearbeit|travailplastique",
    "angle": "angle|winkel|orientation|direction",
    "r": "r|rvalue|rwert|lankford(coefficient)?|coefficientdelankford",
    "unit": "units?|einheit|unite",
    "energy": "psi|energy|energie",
    **{role: role for role in ("ev", "es", "p", "q", *STIFFNESSES, *GRADIENTS)},
}
ROLES = (
    *("strain", "stress", "force", "travel"),
    *(*STRAINS, *ENGINEERING_SHEARS, *STRESSES, *PRINCIPAL_STRAINS, *PRINCIPAL_STRESSES, *_EXACT),
)
_STRESS = "stress|sigma|sig|spannung|contrainte"
_STRAIN = "strain|epsilon|eps|dehnung|stauchung|deformation"
_TRUE = r"true|wahre?|vraie?|cauchy|log(arithmic)?|rationnelle"
_ENGINEERING = (
    r"engineering|\beng|eng\b|nominale?|\bnom\b|technische?|nenn|conventionnelle|\btech\b"
)
_NOT_MEASURED = (
    r"rate|speed|geschwindigkeit|vitesse|soll|command|setpoint|consigne|plasti|elastic|mises"
    r"|transvers|lateral|quer|radial|width|breite|mean|volum|thermal"
)
# For travel the extensometer comes first, and the crosshead, which bends with the machine, last.
_LOOSE = (
    ("travel", 3, r"extensomet(er|re)(?!.*strain)|standard ?(travel|weg)|course standard|feinweg"),
    ("stress", 2, rf"{_STRESS.replace('sig|', '')}|^(s|sig)\b|\bsig\b"),
    ("strain", 2, rf"{_STRAIN.replace('eps|', '')}|^e\b|\beps\b"),
    ("force", 2, r"force|\bload\b|kraft|\blast\b|charge|effort|^f$"),
    ("travel", 1, r"traverse|crosshead|grip|position|stroke|kolben"),
    ("travel", 2, r"travel|displacement|deplacement|\bweg\b|course|extension|verlangerung|^dl$"),
    ("strain", 1, r"elongation|allongement"),
)


@dataclass(frozen=True)
class Meaning:
    role: str
    rank: int = 2
    # "true", "engineering", or "" if the heading does not say.
    values: str = ""


def meaning_of(name: str, unit: str = "") -> Meaning | None:
    text = units.plain(name).replace("σ", "sigma ").replace("ε", "epsilon ")
    text = re.sub(r"[^a-z0-9]+", " ", text.replace("γ", "gamma ").replace("τ", "tau ")).strip()
    joined = text.replace(" ", "")
    for role, pattern in _EXACT.items():
        if re.fullmatch(pattern, joined):
            return Meaning(role)
    if component := _component(re.sub(f"{_TRUE}|total", "", joined)):
        return Meaning(component)
    return None if re.search(_NOT_MEASURED, text) else _scalar(text, unit)


def _component(joined: str) -> str:
    symbols = {"s": f"{_STRESS}|s|tau|ss", "e": f"{_STRAIN}|e|le|ee|lele", "g": "gamma|gam|g"}
    for letter, symbol in symbols.items():
        if match := re.fullmatch(rf"(?:{symbol})([123]{{1,2}}|[xyz]{{1,2}})", joined):
            digits = "".join(sorted(match[1].translate(str.maketrans("xyz", "123"))))
            role = letter + (digits * 2 if match[1] in ("x", "y", "z") else digits)
            return role if role in ROLES else ""
    return ""


def _scalar(text: str, unit: str) -> Meaning | None:
    values = "true" if re.search(_TRUE, text) else ""
    values = values or ("engineering" if re.search(_ENGINEERING, text) else "")
    for role, rank, pattern in _LOOSE:
        if not re.search(pattern, text):
            continue
        # The unit overrules the name: machines write a "strain" in mm and a "force" in MPa.
        if role == "strain" and units.size_of(unit, "length"):
            return Meaning("travel", 1 if values else 2)
        if role == "travel" and units.size_of(unit, "strain"):
            return Meaning("strain", rank, "engineering")
        if role == "force" and units.size_of(unit, "stress"):
            return Meaning("stress", rank, "engineering")
        return Meaning(role, rank, values)
    return None
