"""Files, or columns held in memory, as one data set in one stress unit."""

import pathlib
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from nn_export import tensors
from nn_export.errors import NnumatError
from nn_export.files import PathLike
from nn_export.network import Array
from training.data import Dataset, EnergyTable, Path, Sheet, YieldPoints
from training.log import Log
from training.settings import listed_numbers
from training.tables import kinds, units
from training.tables.roles import Roles, read_roles
from training.tables.settings import TableSettings
from training.tables.table import Column, Table
from training.units import STRESS_NAMES

Source = PathLike | Mapping[str, ArrayLike]


def files_among(sources: Sequence[Source]) -> list[pathlib.Path]:
    return [pathlib.Path(source) for source in sources if not isinstance(source, Mapping)]


def open_source(source: Source, settings: TableSettings, log: Log) -> list[Roles]:
    if isinstance(source, Mapping):
        return [Roles(_table_in_memory(source), settings, log)]
    return read_roles(pathlib.Path(source), settings, log)


def _table_in_memory(source: Mapping[str, ArrayLike]) -> Table:
    columns = []
    for heading, cells in source.items():
        column, array = Column(heading, *units.split_unit(heading)), np.atleast_1d(cells)
        if array.dtype.kind not in "iuf":
            texts = dict(enumerate(map(str, array.ravel())))
            column.words = {row: text for row, text in texts.items() if not _is_float(text)}
            array = np.array([np.nan if k in column.words else float(texts[k]) for k in texts])
        column.values = np.where(np.isfinite(array), array, np.nan).astype(float)
        columns.append(column)
    shapes = {column.values.shape for column in columns}
    if len(shapes) != 1 or columns[0].values.ndim != 1 or not len(columns[0].values):
        raise NnumatError("the columns must be one-dimensional, of one length, and not empty")
    return Table("the table", "", [], columns, np.arange(len(columns[0].values)) + 2, 1)


def _is_float(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _scaled(part: kinds.Part, factor: float) -> kinds.Part:
    if isinstance(part, EnergyTable):
        values = (factor * array for array in (part.energy, part.stress, part.stiffness))
        return EnergyTable(part.strain, *values)
    if isinstance(part, Path) and part.tensile_strength:
        part = replace(part, tensile_strength=factor * part.tensile_strength)
    if isinstance(part, YieldPoints) and part.measure == "work" and part.level is not None:
        part = replace(part, level=factor * part.level)
    return replace(part, stress=factor * part.stress)


def _common_size(sized: list[kinds.Sized], settings: TableSettings) -> float | None:
    # A sheet's stresses are often ratios, which need no unit.
    sizes = [size for _, size in sized if size]
    unstated = [part for part, size in sized if not (size or isinstance(part, Sheet))]
    if unstated and (sizes or settings.model_unit):
        label = getattr(unstated[0], "label", "the energy table")
        raise NnumatError(f"{label}: its stress unit is not stated: give --stress-unit")
    if settings.model_unit:
        return units.option_size(settings.model_unit, "stress", "--model-unit")
    if not sized and settings.stress_unit:
        return units.option_size(settings.stress_unit, "stress", "--stress-unit")
    return next(iter(sizes), None)


def read_dataset(
    sources: Sequence[Source],
    settings: TableSettings,
    log: Log,
    has_given_size: bool = False,
    feels_pressure: bool = False,
) -> Dataset:
    tables = [roles for source in sources for roles in open_source(source, settings, log)]
    for roles in tables:
        roles.is_one_of_several = len(sources) > 1
    sized = [part for roles in tables for part in kinds.read_parts(roles)]
    common = _common_size(sized, settings)
    data = Dataset(unit=units.stress_name(common), shear_is_stated=settings.shear is not None)
    for part, size in sized:
        part = _scaled(part, size / common if size and common else 1.0)
        if isinstance(part, Path):
            data.paths.append(part)
        elif isinstance(part, YieldPoints):
            data.points.append(part)
        elif isinstance(part, Sheet):
            data.sheets.append(part)
        elif data.energy is None:
            data.energy = part
        else:
            raise NnumatError("give one energy table, not several")
    log.decide(
        f"The model's stresses are in {data.unit}"
        if data.unit
        else "No stress unit is stated: the model keeps the data's (label it with --stress-unit)"
    )
    data.points = _with_levels(data.points, settings, feels_pressure)
    _require_sign_of_rock(data, settings)
    data.sheets_are_ratios = bool(
        has_given_size or data.paths or any(p.measure for p in data.points)
    )
    for sheet in data.sheets:
        _require_size(sheet, data)
    return data


def _require_size(sheet: Sheet, data: Dataset) -> None:
    """Ratios must not be taken for stresses."""
    beside = [tensors.mises(points.stress).mean() for points in data.points if not points.measure]
    if beside and not 1 / 3 < sheet.stress.mean() / np.mean(beside) < 3:
        raise NnumatError(
            f"{sheet.label}: it shares a surface with the yield points, so give its stresses in "
            "their unit, not as ratios"
        )
    if not data.sheets_are_ratios and np.any(sheet.stress[sheet.angle == 0] == 1):
        raise NnumatError(
            f"{sheet.label}: its stresses are ratios: add a curve along axis 1, or --yield-stress"
        )


def _with_levels(
    sets: list[YieldPoints], settings: TableSettings, feels_pressure: bool
) -> list[YieldPoints]:
    measure = "peeq" if settings.peeq else "work" if settings.work else ""
    if not measure:
        sizes = [tensors.mises(points.stress).mean() for points in sets if not points.measure]
        if len(sizes) > 1 and max(sizes) > 1.03 * min(sizes) and not feels_pressure:
            raise NnumatError(
                f"{sets[0].label}: the files of yield points differ in size, as successive "
                "surfaces do: give each file's level with --work or --peeq (all 0 for one surface)"
            )
        return sets
    levels = listed_numbers(settings.peeq or settings.work, f"--{measure}")
    if len(levels) != len(sets) or min(levels) < 0:
        raise NnumatError(f"--{measure} needs {len(sets)} values, none negative: one for each file")
    return [
        replace(points, measure=measure, level=np.full(len(points.stress), level))
        for points, level in zip(sets, levels, strict=True)
    ]


def _require_sign_of_rock(data: Dataset, settings: TableSettings) -> None:
    """No material is stronger under more tension; such a table counts compression as positive."""
    for points in data.points * (settings.positive is None):
        mean, shear = tensors.mean(points.stress), tensors.mises(points.stress)
        is_spread = len(mean) > 3 and min(np.ptp(mean), np.ptp(shear)) > 0.5 * shear.mean()
        is_one_surface = is_spread and not points.measure and mean.min() > 0
        if is_one_surface and np.corrcoef(mean, shear)[0, 1] > 0.7:
            raise NnumatError(
                f"{points.label}: strength grows with positive mean stress, so compression "
                "seems to be positive: give --positive compression (or tension)"
            )


def to_model_unit(roles: Roles, size: float | None, unit: str) -> float:
    if size and unit in STRESS_NAMES:
        return size / STRESS_NAMES[unit]
    if size:
        roles.log.warn(
            f"{roles.table.source}: its stresses are in {units.stress_name(size)} and cannot be "
            "converted, since the model has no unit: fit it with --stress-unit"
        )
    return 1.0


def read_hardening_table(path: str, unit: str, log: Log) -> tuple[Array, Array]:
    """Plastic strains from 0 upward, and their yield stresses."""
    roles = open_source(path, TableSettings(), log)[0]
    rows = kinds.used_rows(roles, ["peeq", "stress"])
    peeq = roles.strains(roles.column("peeq"), rows)
    stress, size = roles.stresses([roles.column("stress")], rows)
    wrong = (np.diff(peeq, prepend=-1) <= 0) | (stress[:, 0] <= 0)
    wrong |= np.diff(stress[:, 0], prepend=0) < 0
    if peeq[0] != 0 or wrong.any() or not 2 <= len(rows) <= 1000:
        raise roles.error(
            "a hardening table has 2 to 1000 rows: peeq rising from 0, and stress never falling",
            roles.table.lines[rows[np.argmax(wrong)]],
        )
    return peeq, stress[:, 0] * to_model_unit(roles, size, unit)
