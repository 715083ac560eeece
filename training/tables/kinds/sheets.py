"""A sheet's yield stresses and r-values by angle."""

import re

import numpy as np

from training.data import Sheet
from training.tables import units
from training.tables.kinds.common import Sized, stated_sign
from training.tables.roles import Roles


def read_sheet(roles: Roles) -> Sized:
    used = {role: roles.column(role) for role in ("angle", "stress", "r") if role in roles}
    roles.describe(used)
    rows, angle = roles.complete_rows([used["stress"]]), used["angle"]
    for row in rows[np.isnan(angle.values[rows])]:
        if not re.match(r"(equi|bi|b$|eb$|bulge)", units.plain(angle.words.get(row, ""))):
            raise roles.error("an angle is in degrees, or the word biaxial", roles.table.lines[row])
    r_value = np.full(len(rows), np.nan)
    if "r" in used and (used["r"].words or not np.isnan(used["r"].values).all()):
        roles.complete_rows([used["r"]], sparse=True)
        r_value = used["r"].values[rows]
    stress, size = roles.stresses([used["stress"]], rows)
    wrong = (stress[:, 0] == 0) | (r_value < 0)
    if wrong.any():
        raise roles.error(
            "a yield stress is zero, or an r-value negative", roles.table.lines[rows[wrong][0]]
        )
    signed = stated_sign(roles) * stress[:, 0]
    if signed.min() < 0:
        roles.decide("rows with a negative stress are compression tests")
    return Sheet(
        roles.table.source, angle.values[rows], np.abs(signed), r_value, np.sign(signed)
    ), size
