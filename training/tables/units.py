"""Units as labs write them, each with its size in MPa, N, mm or plain strain."""

import re
import unicodedata

from nn_export.errors import NnumatError
from training.units import STRESS_NAMES

_LENGTHS = {"mm": 1.0, "m": 1e3, "cm": 10.0, "um": 1e-3, "in": 25.4, "inch": 25.4}
UNITS: dict[str, dict[str, float]] = {
    "stress": {name.lower(): size for name, size in STRESS_NAMES.items()}
    | {"n/mm2": 1.0, "n/m2": 1e-6, "kn/m2": 1e-3, "mn/m2": 1.0, "kn/mm2": 1e3, "nmm-2": 1.0}
    | {"mj/m3": 1.0, "kj/m3": 1e-3, "j/m3": 1e-6, "lbf/in2": STRESS_NAMES["psi"]},
    "strain": dict.fromkeys(("1", "-", "mm/mm", "m/m", "in/in", "strain"), 1.0)
    | dict.fromkeys(("%", "percent", "pct", "prozent", "pourcent"), 1e-2)
    | dict.fromkeys(("‰", "mm/m", "permille", "millistrain"), 1e-3)
    | dict.fromkeys(("um/m", "microstrain", "ue", "ustrain", "uε"), 1e-6),
    "force": {"n": 1.0, "kn": 1e3, "dan": 10.0, "kgf": 9.80665}
    | dict.fromkeys(("lbf", "lb", "lbs"), 4.4482216152605)
    | dict.fromkeys(("kip", "kips"), 4448.2216152605),
    "length": _LENGTHS,
    "area": {f"{name}2": size**2 for name, size in _LENGTHS.items()},
    "other": dict.fromkeys(("s", "sec", "min", "ms", "°c", "deg", "°", "mm/min"), 1.0),
}


def plain(text: str) -> str:
    """Lower case, without accents or superscripts."""
    letters = unicodedata.normalize("NFKD", text.replace("ß", "ss").casefold()).replace("μ", "u")
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).strip()


def _key(unit: str) -> str:
    return re.sub(r"[\s^*\[\]()]", "", plain(unit)).replace("–", "-").replace("−", "-")


def size_of(unit: str, quantity: str) -> float | None:
    return UNITS[quantity].get(_key(unit))


def is_unit(text: str) -> bool:
    return _key(text) != "strain" and any(_key(text) in sizes for sizes in UNITS.values())


def option_size(unit: str, quantity: str, flag: str) -> float:
    size = size_of(unit, quantity)
    if size is None:
        known = STRESS_NAMES if quantity == "stress" else list(UNITS[quantity])[:12]
        raise NnumatError(f"{flag}: {unit!r} is not one of {', '.join(known)}")
    return size


def stress_name(size: float | None) -> str:
    return next((name for name, known in STRESS_NAMES.items() if known == size), "")


def split_unit(heading: str) -> tuple[str, str]:
    """'Stress [MPa]', 'Stress / MPa', 'stress_MPa' and 'Stress in MPa' give ('Stress', 'MPa')."""
    heading = " ".join(heading.split())
    bracketed = list(re.finditer(r"[\[({]([^\[\](){}]*)[\])}]", heading))
    for match in bracketed:
        if is_unit(match[1]):
            return (heading[: match.start()] + heading[match.end() :]).strip(), match[1]
    for match in re.finditer(r"\s+(?:in|en)\s+|\s*[/,]\s*|[\s_]+|(?=%)", heading):
        name, unit = heading[: match.start()], heading[match.end() :]
        if name and is_unit(unit) and unit not in ("1", "-"):
            return name, unit
    # What stands in square brackets is a unit even if it is unknown, and must not be overlooked.
    for match in bracketed:
        if match[0][0] == "[" or re.search(r"/|pa$|^(bar|kp|t)$", match[1].lower()):
            return heading[: match.start()].strip(), match[1]
    return heading, ""
