"""Tables that tell the single-point driver where to go."""

from dataclasses import dataclass

import numpy as np

from nn_export.dependence import Dependence
from nn_export.model import Model
from nn_export.network import Array
from nn_export.units import TIME_NAMES, temperature_conversion
from training.data import Mask
from training.log import Log
from training.tables import names, units
from training.tables.kinds import common
from training.tables.opening import Source, open_source
from training.tables.reading import to_model_unit
from training.tables.roles import Roles, Rows
from training.tables.settings import TableSettings


@dataclass(frozen=True)
class LoadPath:
    # Rows of six strains and stresses, or of deformation gradients, 3 x 3.
    targets: Array
    # Which of the six components are stresses.
    stressed: Mask
    # For messages: what to call a row, and each row's number.
    source: str
    lines: Rows
    # At the end of each row, if the table has them and the model depends on them.
    times: Array | None = None
    temperatures: Array | None = None

    @property
    def is_finite(self) -> bool:
        return self.targets.ndim == 3


def _whole_rows(roles: Roles, used: list[str]) -> Rows:
    rows = common.used_rows(roles, used)
    if len(rows) < len(roles.table.lines):
        gap = np.setdiff1d(np.arange(len(roles.table.lines)), rows)[0]
        raise roles.error("every row of a load path needs all its values", roles.table.lines[gap])
    return rows


def _timeline_roles(roles: Roles) -> list[str]:
    return [role for role in ("time", "temperature") if role in roles]


def _without_strained(
    roles: Roles, strained: list[int], stresses: dict[int, str]
) -> dict[int, str]:
    if both := sorted(stresses.keys() & strained):
        roles.decide(f"{', '.join(stresses[k] for k in both)} ignored: the strain is given too")
    return {index: role for index, role in stresses.items() if index not in both}


def _strains_and_stresses(roles: Roles, unit: str) -> tuple[Array, Mask, Rows]:
    strains, stresses = common.strain_roles(roles), common.stress_roles(roles)
    for quantity, found in (("strain", strains), ("stress", stresses)):
        if quantity in roles and 0 not in found:
            found[0] = quantity
    if not (strains or stresses):
        raise roles.header_error(f"no column such as e11, g12, s22 or F12 among {roles.headings()}")
    roles.warn_of_unused([*strains.values(), *stresses.values(), *_timeline_roles(roles)])
    stresses = _without_strained(roles, list(strains), stresses)
    rows = _whole_rows(roles, [*strains.values(), *stresses.values()])
    targets = common.strain_tensors(roles, strains, rows)
    if stresses:
        stress, size = common.stress_tensors(roles, stresses, rows)
        targets += stress * to_model_unit(roles, size, unit)
    return targets, ~np.isin(np.arange(6), list(strains)), rows


def _free_axes(roles: Roles, gradients: Array, rows: Rows) -> Mask:
    """Those with a column of zero normal stress in the place of their stretch."""
    free = np.zeros(6, bool)
    for axis, (stretch, stress) in enumerate(
        zip(names.GRADIENTS[::4], names.STRESSES, strict=False)
    ):
        if stress in roles and stretch not in roles:
            moved = gradients - np.eye(3)
            if (
                roles.column(stress).values[rows].any()
                or moved[:, axis].any()
                or moved[:, :, axis].any()
            ):
                raise roles.header_error(
                    f"beside a deformation gradient, {stress} must be zero and its axis not sheared"
                )
            free[axis] = True
    return free


def _gradients(roles: Roles) -> tuple[Array, Mask, Rows]:
    """An entry without a column is the identity's."""
    given = [role for role in names.GRADIENTS if role in roles]
    rows = _whole_rows(roles, given)
    entries = np.tile(np.eye(3).ravel(), (len(rows), 1))
    for role in given:
        entries[:, names.GRADIENTS.index(role)] = roles.column(role).values[rows]
    gradients = entries.reshape(-1, 3, 3)
    inverted = ~(np.linalg.det(gradients) > 0)
    if inverted.any():
        raise roles.error(
            "the deformation gradient has no positive determinant (F11 is 1 at rest, not 0)",
            roles.table.lines[rows[np.argmax(inverted)]],
        )
    free = _free_axes(roles, gradients, rows)
    if len(given) < len(names.GRADIENTS):
        held = [names.STRESSES[axis] for axis in np.flatnonzero(free)]
        roles.warn_of_unused([*given, *held, *_timeline_roles(roles)])
    return gradients, free, rows


def _times(roles: Roles, law: Dependence) -> Array | None:
    if not (law.has_rate and "time" in roles):
        return None
    column, rows = roles.column("time"), _whole_rows(roles, ["time"])
    size = units.size_of(column.unit, "time") if column.unit else TIME_NAMES[law.time_unit]
    if size is None:
        raise roles.header_error(f"{column.unit!r} is no known unit of time")
    goes_back = np.diff(column.values[rows], prepend=0) < 0
    if goes_back.any():
        raise roles.error("the time runs backward", roles.table.lines[rows[np.argmax(goes_back)]])
    return np.asarray(column.values[rows] * size / TIME_NAMES[law.time_unit])


def _temperatures(roles: Roles, law: Dependence) -> Array | None:
    if not (law.has_temperature and "temperature" in roles):
        return None
    column, rows = roles.column("temperature"), _whole_rows(roles, ["temperature"])
    own = units.temperature_name(column.unit) if law.temperature_unit else ""
    degree, zero = temperature_conversion(own or law.temperature_unit, law.temperature_unit)
    return np.asarray(degree * column.values[rows] + zero)


def read_load_path(source: Source, model: Model, log: Log) -> LoadPath:
    roles = open_source(source, TableSettings(), log)[0]
    if any(role in roles for role in names.GRADIENTS):
        targets, stressed, rows = _gradients(roles)
    else:
        targets, stressed, rows = _strains_and_stresses(roles, model.unit)
    roles.require_all()
    law, lines = model.dependence, roles.table.lines[rows]
    timeline = (_times(roles, law), _temperatures(roles, law)) if law else (None, None)
    if "temperature" in roles and timeline[1] is None:
        log.warn(
            f"{roles.table.source}: the model does not depend on temperature, so it is not used"
        )
    return LoadPath(targets, stressed, f"{roles.table.source}, line", lines, *timeline)
