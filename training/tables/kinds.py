"""Each kind of table as data, in the file's own stress unit."""

import itertools
import re
from dataclasses import replace

import numpy as np

from nn_export.network import Array
from training.curves import cleaning as curves
from training.data import EnergyTable, Path, Sheet, YieldPoints
from training.tables import names, uniaxial, units
from training.tables.roles import Roles, Rows
from training.tables.table import Column

MOST_ROWS = 20_000
MAX_PATHS = 2000

Part = Path | YieldPoints | Sheet | EnergyTable
# A part, and the size of its stress unit in MPa if that is known.
Sized = tuple[Part, float | None]


def read_parts(roles: Roles) -> list[Sized]:
    stresses = [role for role in (*names.STRESSES, *names.PRINCIPAL_STRESSES) if role in roles]
    strains = (*names.STRAINS, *names.ENGINEERING_SHEARS, *names.PRINCIPAL_STRAINS)
    has_strains = any(role in roles for role in strains)
    if ("energy" in roles and has_strains and "e1" in roles) or ("ev" in roles and "es" in roles):
        return [_energy_table(roles)]
    if "angle" in roles and "stress" in roles and "strain" not in roles:
        return [_sheet(roles)]
    if "stress" in roles.named or "force" in roles.named or len(stresses) < 2:
        return _curves(roles)
    return _paths(roles) if has_strains else [_yield_points(roles)]


def _sign(roles: Roles) -> float:
    if roles.settings.positive != "compression":
        return 1.0
    roles.decide("compression is positive in the file, so the signs were turned")
    return -1.0


def _groups(roles: Roles, rows: Rows) -> list[tuple[str, Rows]]:
    """The label of each path in the table, and its positions within `rows`."""
    everything = [(roles.table.source, np.arange(len(rows)))]
    if "path" not in roles:
        return everything
    column = roles.best("path")[0][0]
    labels, index = np.unique(roles.labels(column, rows), return_inverse=True)
    if len(labels) > len(rows) / 2:  # It numbers the rows.
        return everything
    if len(labels) > MAX_PATHS:
        raise roles.error(f"{len(labels)} paths are over the limit of {MAX_PATHS}")
    members = np.split(np.argsort(index, kind="stable"), np.cumsum(np.bincount(index))[:-1])
    groups = sorted(zip(labels.tolist(), members, strict=True), key=lambda group: group[1][0])
    for label, chosen in groups:
        if len(chosen) == 1:
            line = roles.table.lines[rows[chosen[0]]]
            raise roles.error(f"the path {label!r} has only this one row: is it misspelt?", line)
    roles.decide(f"{len(groups)} paths by the column {column.heading!r}")
    return [(f"{roles.table.source}, path {label}", members) for label, members in groups]


def _block(roles: Roles, count: int, total: int) -> int:
    """How many rows to average into one. Averaging keeps what thinning would lose: less noise."""
    block = max(1, min(total // MOST_ROWS, count // 100))
    if block > 1:
        roles.decide(f"{total} rows were averaged in blocks of up to {total // MOST_ROWS}")
    return block


def _averaged(values: Array, block: int) -> Array:
    whole = len(values) // block * block
    return np.asarray(values[:whole].reshape(-1, block, *values.shape[1:]).mean(axis=1))


def _curves(roles: Roles) -> list[Sized]:
    found: list[Sized] = []
    for whole, rows, size in uniaxial.read_records(roles):
        _require_sign_of_compression_test(roles, whole)
        groups = _groups(roles, rows)
        for label, members in groups:
            chosen = np.isin(np.arange(len(rows)), members)
            named = replace(whole.rows(chosen), label=label) if len(groups) > 1 else whole
            for record in curves.split_specimens(named.scaled(_sign(roles))):
                block = _block(roles, len(record.lines), len(rows))
                strain, stress = _averaged(record.strain, block), _averaged(record.stress, block)
                lines = record.lines[::block][: len(strain)]
                record = replace(record, strain=strain, stress=stress, lines=lines)
                found.append((curves.clean(record, roles.log), size))
    return found


def _require_sign_of_compression_test(roles: Roles, record: curves.Record) -> None:
    headings = units.plain(roles.headings())
    positive = record.stress.max() > -record.stress.min()
    if not roles.settings.positive and positive and re.search("compress|druck|stauch", headings):
        raise roles.header_error(
            "the headings speak of compression but the values are positive: "
            "give --positive compression (or tension)"
        )


def _components(
    roles: Roles, tensor: tuple[str, ...], principal: tuple[str, ...]
) -> dict[int, str]:
    """The role that holds each of the six components."""
    found = {index: role for index, role in enumerate(tensor) if role in roles}
    return found or {index: role for index, role in enumerate(principal) if role in roles}


def strain_roles(roles: Roles) -> dict[int, str]:
    found = _components(roles, names.STRAINS, names.PRINCIPAL_STRAINS)
    for index, role in enumerate(names.ENGINEERING_SHEARS, 3):
        if role in roles and index in found:
            raise roles.header_error(f"both {role} and {found[index]} are given: keep one")
        found |= {index: role} if role in roles else {}
    return found


def stress_roles(roles: Roles) -> dict[int, str]:
    return _components(roles, names.STRESSES, names.PRINCIPAL_STRESSES)


def strain_tensors(roles: Roles, chosen: dict[int, str], rows: Rows) -> Array:
    strain = np.zeros((len(rows), 6))
    for index, role in chosen.items():
        convention = roles.settings.shear or ("engineering" if role[0] == "g" else "tensor")
        halved = index > 2 and convention == "engineering"
        strain[:, index] = roles.strains(roles.column(role), rows) / (2 if halved else 1)
        if index > 2:
            roles.decide(f"shear strains are {convention} components")
    return strain


def stress_tensors(roles: Roles, chosen: dict[int, str], rows: Rows) -> tuple[Array, float | None]:
    stress = np.zeros((len(rows), 6))
    stress[:, list(chosen)], size = roles.stresses(list(map(roles.column, chosen.values())), rows)
    return stress, size


def used_rows(roles: Roles, used: list[str]) -> Rows:
    columns = {role: roles.column(role) for role in used}
    roles.describe(columns)
    return roles.complete_rows(list(columns.values()))


def _paths(roles: Roles) -> list[Sized]:
    strains, stresses = strain_roles(roles), stress_roles(roles)
    rows = used_rows(roles, [*strains.values(), *stresses.values()])
    strain, (stress, size) = (
        strain_tensors(roles, strains, rows),
        stress_tensors(roles, stresses, rows),
    )
    measured = np.isin(np.arange(6), list(strains))
    for index in np.flatnonzero(~measured):
        if np.abs(stress[:, index]).max() > 1e-3 * np.abs(stress).max():
            raise roles.header_error(f"{stresses[int(index)]} has no strain column to go with it")
    if len(stresses) < 6:
        roles.decide("stress components without a column are taken as zero")
    known = roles.unit_size(roles.column(next(iter(strains.values()))), "strain") is not None
    if np.abs(strain).max() > 2 and not known:
        raise roles.error(
            f"the strain has no unit and reaches {np.abs(strain).max():.3g}, which looks like "
            "percent: give --strain-unit % or --strain-unit 1"
        )
    sign, found = _sign(roles), list[Sized]()
    flowed = roles.column("peeq").values[rows] > 0 if "peeq" in roles else None
    for label, members in _runs(_groups(roles, rows), strain, stress):
        block = _block(roles, len(members), len(rows))
        both = (sign * _averaged(values[members], block) for values in (strain, stress))
        elastic = None if flowed is None else int(np.argmax(np.append(flowed[members], True)))
        found.append(
            (Path(label, next(both), next(both), measured, elastic and elastic // block), size)
        )
    return found


def _runs(groups: list[tuple[str, Rows]], strain: Array, stress: Array) -> list[tuple[str, Rows]]:
    """Paths listed one after another without an id each start again from a row of zeros."""
    if len(groups) > 1:
        return groups
    at_rest = np.abs(np.hstack([strain, stress])).max(axis=1) == 0
    starts = [0, *(np.flatnonzero(at_rest[1:] & ~at_rest[:-1]) + 1).tolist(), len(strain)]
    runs = [np.arange(*pair) for pair in itertools.pairwise(starts) if pair[1] - pair[0] > 1]
    if len(runs) < 2:
        return groups
    return [(f"{groups[0][0]}, path {number}", run) for number, run in enumerate(runs, 1)]


def _yield_points(roles: Roles) -> Sized:
    stresses = stress_roles(roles)
    measure = next((role for role in ("peeq", "work") if role in roles), "")
    rows = used_rows(roles, [*stresses.values(), *([measure] if measure else [])])
    stress, size = stress_tensors(roles, stresses, rows)
    if not stress.any(axis=1).all():
        roles.decide("left out rows of zero stress")
        rows, stress = rows[stress.any(axis=1)], stress[stress.any(axis=1)]
    if not len(rows):
        raise roles.error("every stress is zero")
    level = _level(roles, roles.column(measure), measure, rows, size) if measure else None
    if len(stresses) < (3 if "s1" in stresses.values() else 6):
        roles.decide("stress components without a column are taken as zero")
    points = YieldPoints(roles.table.source, _sign(roles) * stress, measure, level)
    return points.rows(np.arange(len(rows)) % (1 + len(rows) // (5 * MOST_ROWS)) == 0), size


def _level(roles: Roles, column: Column, measure: str, rows: Rows, size: float | None) -> Array:
    own = units.size_of(column.unit, "stress")
    factor = own / size if own and size else 1.0
    level = roles.strains(column, rows) if measure == "peeq" else column.values[rows] * factor
    if level.min() < 0:
        raise roles.error(f"{measure} is negative", roles.table.lines[rows[np.argmin(level)]])
    return level


def _sheet(roles: Roles) -> Sized:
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
    wrong = (stress[:, 0] <= 0) | (r_value < 0)
    if wrong.any():
        raise roles.error("a yield stress or r is not positive", roles.table.lines[rows[wrong][0]])
    return Sheet(roles.table.source, angle.values[rows], stress[:, 0], r_value), size


def _energy_table(roles: Roles) -> Sized:
    invariant = "ev" in roles
    inputs = ("ev", "es") if invariant else names.PRINCIPAL_STRAINS
    outputs = ("energy", *(("p", "q") if invariant else names.PRINCIPAL_STRESSES))
    count = len(inputs)
    pairs = [f"d{min(i, j) + 1}{max(i, j) + 1}" for i in range(count) for j in range(count)]
    given = [role for role in dict.fromkeys([*outputs, *pairs]) if role in roles]
    if not given:
        raise roles.header_error(f"an energy table needs some of {', '.join(outputs)}")
    rows = used_rows(roles, [*inputs, *given])
    values, size = roles.stresses(list(map(roles.column, given)), rows)

    def gather(wanted: list[str]) -> Array:
        padded = np.column_stack([values, np.full(len(rows), np.nan)])
        return padded[:, [given.index(role) if role in given else -1 for role in wanted]]

    strain = np.stack([roles.strains(roles.column(role), rows) for role in inputs], axis=1)
    if roles.settings.positive == "compression":
        raise roles.error("energy tables are read with tension positive only")
    stiffness = gather(pairs).reshape(-1, count, count)
    return EnergyTable(strain, gather(["energy"])[:, 0], gather(list(outputs[1:])), stiffness), size
