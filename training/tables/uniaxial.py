"""Uniaxial tests: stress or force against strain or travel."""

import itertools
from dataclasses import replace

import numpy as np

from nn_export.network import Array
from training.curves.cleaning import Record
from training.tables import specimen
from training.tables.names import Meaning
from training.tables.roles import Roles, Rows
from training.tables.table import Column

Choice = tuple[Column, Meaning]


def _role(roles: Roles, direct: str, derived: str, component: str) -> str:
    """A stress or strain in the file beats one worked out here, unless an option says otherwise."""
    order = [derived] if derived in roles.named else [direct, component + "1", component, derived]
    return next((role for role in order if role in roles), direct)


def _pairs(roles: Roles) -> list[tuple[Choice, Choice]]:
    """One (strain, stress) choice, or several for specimens that stand side by side."""
    x_role, y_role = _role(roles, "strain", "travel", "e1"), _role(roles, "stress", "force", "s1")
    wanted = roles.settings.values or "true"
    if not all(any(m.values == wanted for _, m in roles.best(r, wanted)) for r in (x_role, y_role)):
        wanted = roles.settings.values or "engineering"
    xs, ys = roles.best(x_role, wanted), roles.best(y_role, wanted)
    if len(xs) == len(ys) > 1:
        order = [id(column) for column in roles.table.columns]
        places = [
            [order.index(id(x[0])), order.index(id(y[0]))] for x, y in zip(xs, ys, strict=True)
        ]
        if all(max(left) < min(right) for left, right in itertools.pairwise(places)):
            return list(zip(xs, ys, strict=True))
    for role in (x_role, y_role):
        roles.column(role, wanted)
    return [(xs[0], ys[0])]


def _size(roles: Roles, column: Column, quantity: str, example: str) -> float:
    size = roles.unit_size(column, quantity)
    if size is None:
        raise roles.header_error(
            f"{column.heading!r} has no unit: give --{quantity}-unit {example}"
        )
    return size


def _strain(roles: Roles, choice: Choice, rows: Rows) -> Array:
    column, meaning = choice
    if meaning.role != "travel":
        return roles.strains(column, rows)
    table = roles.table
    length = roles.settings.gauge_length or specimen.gauge_length(table.preamble, table.sheet)
    if length is None:
        raise roles.error(
            f"{column.heading!r} is a travel, and the file gives no gauge length: "
            "give --gauge-length in mm"
        )
    roles.decide(f"strain is travel over a gauge length of {length:g} mm")
    if meaning.rank == 1:
        roles.log.warn(
            f"{table.source}: {column.heading!r} is the crosshead, which includes the machine's "
            "own stretch: the modulus will be too low"
        )
    return column.values[rows] * _size(roles, column, "length", "mm") / length


def _stress(roles: Roles, choice: Choice, rows: Rows) -> tuple[Array, float | None]:
    column, meaning = choice
    if meaning.role != "force":
        stress, size = roles.stresses([column], rows)
        return stress[:, 0], size
    area = roles.settings.area or specimen.area(roles.table.preamble, roles.table.sheet)
    if area is None:
        raise roles.error(
            f"{column.heading!r} is a force, and the file gives no section: give --area in mm2"
        )
    roles.decide(f"stress is force over a section of {area:g} mm2, in MPa")
    return column.values[rows] * _size(roles, column, "force", "N") / area, 1.0


def _follows_force(roles: Roles, stress: Array, rows: Rows) -> bool:
    """A stress in fixed proportion to the force is an engineering stress."""
    loaded = np.abs(stress) > 0.3 * np.abs(stress).max()
    for column, _ in roles.best("force"):
        ratio = column.values[rows][loaded] / stress[loaded]
        if len(ratio) > 3 and np.ptp(ratio) < 1e-3 * np.abs(ratio).max():
            return True
    return False


def _engineering(roles: Roles, x: Meaning, y: Meaning, follows_force: bool) -> tuple[bool, bool]:
    of_strain = "engineering" if x.role == "travel" else roles.settings.values or x.values
    of_stress = "engineering" if y.role == "force" else roles.settings.values or y.values
    of_stress = of_stress or ("engineering" if follows_force else "")
    if not (of_strain or of_stress):
        roles.decide("taken as true stress and strain; give --values engineering if they are not")
    return (of_strain or of_stress) == "engineering", (of_stress or of_strain) == "engineering"


def read_records(roles: Roles) -> list[tuple[Record, Rows, float | None]]:
    """Each record with its rows in the table and the size of its stress unit."""
    found, pairs = [], _pairs(roles)
    for number, (x, y) in enumerate(pairs, 1):
        roles.describe({x[1].role: x[0], y[1].role: y[0]})
        rows = roles.complete_rows([x[0], y[0]])
        strain, (stress, size) = _strain(roles, x, rows), _stress(roles, y, rows)
        kinds = _engineering(roles, x[1], y[1], _follows_force(roles, stress, rows))
        known = x[1].role == "travel" or roles.unit_size(x[0], "strain") is not None
        record = Record(roles.table.source, strain, stress, roles.table.lines[rows], *kinds, known)
        if len(pairs) > 1:
            record = replace(record, label=f"{record.label}, specimen {number}")
        found.append((record, rows, size))
    return found
