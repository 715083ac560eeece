"""The section and gauge length that a preamble or a results sheet gives."""

import math
import re

from training.tables import numerals, units

_KEYS = {
    "area": r"\b(s0|area|section)\b|querschnitt|^a$",
    "gauge": r"\b(l0|le)\b|ga(u?)ge ?length|messlange|longueur (initiale|de jauge|de base)",
    "width": r"\bb0\b|width|breite|largeur",
    "thickness": r"\ba0\b(?!.*area)|thickness|dicke|epaisseur",
    "diameter": r"\bd0\b|diamet(er|re)|durchmesser",
}
_NOT_INITIAL = r"final|after|nach|apres|reduction|bruch|rupture|speed|geschwindigkeit"

Cells = list[list[str]]


def _value(cell: str) -> tuple[float, str]:
    marks = numerals.possible_marks(cell)
    # No specimen is a thousand millimetres thick, so 19,648 has decimals.
    mark = marks if len(marks) == 1 else "," if "," in cell else "."
    return numerals.parse(cell, mark)


def _beside(cells: list[str], column: int) -> list[str]:
    """The cells that follow a key in its row, up to the next key."""
    found = []
    for cell in filter(str.strip, cells[column + 1 :]):
        if not (numerals.is_number(cell) or units.is_unit(cell) or cell.strip() in ":="):
            break
        found.append(cell)
    return found


def _beneath(rows: Cells, row: int, column: int, sheet: str) -> list[str]:
    """A results table has a row for each specimen, whose name is in the data sheet's title."""
    below = [cells for cells in rows[row + 1 :] if column < len(cells)]
    unit = [cells[column] for cells in below[:1] if units.is_unit(cells[column])]
    valued = [cells for cells in below if numerals.is_number(cells[column])]
    named = [
        cells
        for cells in valued
        if any(cell and not numerals.is_number(cell) and sheet.endswith(cell) for cell in cells)
    ]
    values = {cells[column] for cells in named or valued}
    return [*unit, *values] if len(values) == 1 and column else []


def _measures(rows: Cells, quantity: str, sheet: str) -> set[float]:
    kind, found = "area" if quantity == "area" else "length", set()
    for row, cells in enumerate(rows):
        # "Area: 19.6 mm2" may stand in one cell, or in several.
        whole = re.fullmatch(r"([^:=]+)[:=]\s*(\S.*)", " ".join(cells).strip())
        pairs = [(whole[1], [whole[2]])] if whole and numerals.is_number(whole[2]) else []
        for column, cell in enumerate(cells * (not pairs)):
            beside = _beside(cells, column)
            has_number = any(map(numerals.is_number, beside))
            pairs.append((cell, beside if has_number else _beneath(rows, row, column, sheet)))
        for key, parts in pairs:
            name, unit = units.split_unit(key.strip(" :=#"))
            name = units.plain(name).replace("_", " ")
            numbers = [_value(part) for part in parts if numerals.is_number(part)]
            if numbers and re.search(_KEYS[quantity], name) and not re.search(_NOT_INITIAL, name):
                stated = [part for part in parts if not numerals.is_number(part)]
                unit = unit or numbers[0][1] or next(filter(units.is_unit, stated), "")
                size = units.size_of(unit, kind) if unit else 1.0
                found |= {size * numbers[0][0]} if size and numbers[0][0] > 0 else set()
    return found


def _measure(rows: Cells, quantity: str, sheet: str) -> float | None:
    """In mm, which is also what a number without a unit is taken as. None unless there is one."""
    found = _measures(rows, quantity, sheet)
    return found.pop() if len(found) == 1 else None


def gauge_length(rows: Cells, sheet: str) -> float | None:
    return _measure(rows, "gauge", sheet)


def area(rows: Cells, sheet: str) -> float | None:
    if stated := _measure(rows, "area", sheet):
        return stated
    width, thickness = _measure(rows, "width", sheet), _measure(rows, "thickness", sheet)
    if width and thickness:
        return width * thickness
    diameter = _measure(rows, "diameter", sheet)
    return math.pi * diameter**2 / 4 if diameter else None
