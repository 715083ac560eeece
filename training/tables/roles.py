"""A table's columns by role, as complete rows in known units."""

import itertools
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from nn_export.errors import NnumatError
from nn_export.network import Array
from training.log import Log
from training.tables import grids, names, units
from training.tables.settings import TableSettings
from training.tables.table import Column, Table, read_table

MOST_MISSING = 0.1
_HARMLESS = r"$|t$|time|zeit|temps|step|increment|peeq|beyond"
Rows = NDArray[np.intp]


class Roles:
    def __init__(self, table: Table, settings: TableSettings, log: Log) -> None:
        self.table, self.settings, self.log = table, settings, log
        # Among several files, a unit option is for those that state none.
        self.is_one_of_several = False
        self.found: dict[str, list[tuple[Column, names.Meaning]]] = {}
        for column in table.columns:
            if meaning := names.meaning_of(column.name, column.unit):
                self.found.setdefault(meaning.role, []).append((column, meaning))
        self.named = self._named_by_option()
        for role, found in list(self.found.items()):
            self.found[role] = [
                pair for pair in found if not any(pair[0] is taken for taken in self.named.values())
            ]
        for role, column in self.named.items():
            meaning = names.meaning_of(column.name, column.unit)
            self.found[role] = [(column, names.Meaning(role, 9, meaning.values if meaning else ""))]

    def __contains__(self, role: str) -> bool:
        return bool(self.found.get(role))

    def error(self, cause: str, line: int = 0) -> NnumatError:
        return NnumatError(f"{self.table.source}{f', line {line}' if line else ''}: {cause}")

    def header_error(self, cause: str) -> NnumatError:
        return self.error(cause, self.table.header_line or int(self.table.lines[0]))

    def decide(self, decision: str) -> None:
        self.log.decide(f"{self.table.source}: {decision}")

    def headings(self) -> str:
        if not self.table.header_line:
            return f"{len(self.table.columns)} columns without headings"
        return ", ".join(repr(column.heading[:30]) for column in self.table.columns[:14])

    def _named_by_option(self) -> dict[str, Column]:
        named, columns = {}, self.table.columns
        entries = self.settings.columns.split(",") if self.settings.columns else []
        for position, entry in enumerate(entries, 1):
            role, _, wanted = (part.strip() for part in entry.partition("="))
            if role in ("", "-", "_"):
                continue
            if role.lower() not in names.ROLES:
                raise NnumatError(f"--columns: {role!r} is not one of {' '.join(names.ROLES)}")
            wanted = units.plain(wanted or str(position))
            matches = [
                column
                for number, column in enumerate(columns, 1)
                if wanted in (str(number), units.plain(column.name), units.plain(column.heading))
            ]
            if len(matches) != 1:
                raise self.header_error(
                    f"--columns: {len(matches)} columns match {wanted!r} among {self.headings()}"
                )
            named[role.lower()] = matches[0]
        return named

    def best(self, role: str, values: str = "") -> list[tuple[Column, names.Meaning]]:
        """The columns with the strongest claim to a role, preferring true or engineering
        `values`."""
        found = self.found.get(role, [])

        def merit(meaning: names.Meaning) -> tuple[int, bool]:
            return meaning.rank, meaning.values == values

        top = max((merit(meaning) for _, meaning in found), default=None)
        return [(column, meaning) for column, meaning in found if merit(meaning) == top]

    def column(self, role: str, values: str = "") -> Column:
        best = [column for column, _ in self.best(role, values)]
        if not best:
            raise self.header_error(
                f"no {role} column among {self.headings()}: name it with --columns {role}=NUMBER"
            )
        if not all(np.array_equal(best[0].values, other.values, equal_nan=True) for other in best):
            raise self.header_error(
                f"{' and '.join(repr(column.heading) for column in best)} could each be the "
                f"{role}: choose with --columns {role}=NUMBER"
            )
        return best[0]

    def complete_rows(self, columns: list[Column], sparse: bool = False) -> Rows:
        """The rows that have all of `columns`. Words among the numbers are an error."""
        lines, end = self.table.lines, self._before_totals()
        for column in columns:
            if column.doubt:
                raise NnumatError(f"{self.table.source}, {column.doubt}")
            for row, word in column.words.items():
                if row < end:
                    raise self.error(
                        f"{word[:40]!r} in {column.heading!r} is not a number", lines[row]
                    )
        present = np.all([~np.isnan(column.values[:end]) for column in columns], axis=0)
        rows = np.flatnonzero(present)
        # A channel that stops for good is an extensometer taken off, or a shorter specimen.
        span = rows[-1] + 1 if len(rows) > 20 else end
        if (not sparse and len(rows) < (1 - MOST_MISSING) * span - 1) or not len(rows):
            raise self.error(
                f"{end - len(rows)} of {end} rows lack a value or hold NaN, starting here",
                lines[np.argmin(present)] if end else 0,
            )
        if len(rows) < end and not sparse:
            first = lines[np.argmin(present)]
            self.decide(
                f"dropped {end - len(rows)} rows without a value, the first on line {first}"
            )
        return rows

    def _before_totals(self) -> int:
        """The row count without closing rows such as 'Mean' or 'Total'."""
        count = end = len(self.table.lines)
        closing = ("total", "sum", "mean", "average", "max", "min", "mittel", "moyen", "gesamt")
        while end > max(count - 6, 0) and any(
            units.plain(column.words.get(end - 1, "")).startswith(closing)
            for column in self.table.columns
        ):
            end -= 1
        if end < count:
            self.decide(f"left out the summary rows from line {self.table.lines[end]}")
        return end

    def labels(self, column: Column, rows: Rows) -> list[str]:
        """A column read as names. An empty cell repeats the one above, as merged cells do."""
        labels, last = [], ""
        for row, value in zip(rows.tolist(), column.values[rows].tolist(), strict=True):
            last = units.plain(column.words.get(row, "")).rstrip(".") or (
                last if value != value else f"{value:.12g}"
            )
            labels.append(last)
        return labels

    def unit_size(self, column: Column, quantity: str) -> float | None:
        """The size of the column's unit, by option, heading or unit column, if one is given."""
        option, unit = f"{quantity}_unit", column.unit
        given, flag = getattr(self.settings, option), f"--{quantity}-unit"
        if not unit and quantity == "stress" and "unit" in self:
            stated = set(self.column("unit").words.values())
            if len(stated) > 1:
                raise self.error(f"the unit column mixes {' and '.join(sorted(stated)[:3])}")
            unit = "".join(stated)
        size = units.size_of(unit, quantity)
        if given:
            chosen = units.option_size(given, quantity, flag)
            if size is None or size == chosen:
                return chosen
            self.log.warn(
                f"{self.table.source}: it states {unit}, but {flag} is {given}: "
                f"its {quantity} is taken in {unit if self.is_one_of_several else given}"
            )
            return size if self.is_one_of_several else chosen
        if unit and size is None and (quantity, unit) != ("stress", "-"):
            raise self.header_error(
                f"{unit!r} of {column.heading!r} is no known {quantity} unit: give {flag}"
            )
        return size

    def strains(self, column: Column, rows: Rows) -> Array:
        return column.values[rows] * (self.unit_size(column, "strain") or 1.0)

    def stresses(self, columns: list[Column], rows: Rows) -> tuple[Array, float | None]:
        """The columns side by side in one unit, and that unit's size."""
        sizes = [self.unit_size(column, "stress") for column in columns]
        common = next(filter(None, sizes), None)
        factors = [size / common if size and common else 1.0 for size in sizes]
        return np.stack([column.values[rows] for column in columns], axis=1) * factors, common

    def warn_of_unused(self, used: list[str]) -> None:
        taken = [self.column(role) for role in used]
        for column in self.table.columns:
            is_harmless = re.match(_HARMLESS, units.plain(column.name))
            is_known = any(column is other for other in taken)
            if not (is_known or is_harmless or np.isnan(column.values).all()):
                self.log.warn(f"{self.table.source}: the column {column.heading!r} is not used")

    def describe(self, roles: dict[str, Column]) -> None:
        parts = []
        for role, column in roles.items():
            number = next(k for k, other in enumerate(self.table.columns, 1) if other is column)
            name = repr(column.name) if column.name else f"column {number}"
            unit = f" [{column.unit}]" if column.unit else ""
            parts.append(role + unit if column.name == role else f"{role} = {name}{unit}")
        self.decide(f"columns {', '.join(parts)}")


def read_roles(path: Path, settings: TableSettings, log: Log) -> list[Roles]:
    """Each table of a file. A workbook's other sheets serve as their preamble."""
    tables, notes = [], []
    sheets = grids.open_grids(path, settings.encoding)
    for grid in sheets:
        head = list(itertools.islice(grid.rows, 50))
        grid.rows = itertools.chain(head, grid.rows)
        if settings.sheet is None or not grid.sheet or grid.sheet == settings.sheet:
            table = read_table(grid, settings.decimal, log)
            if table.columns and (len(sheets) == 1 or _holds_data(table, settings)):
                tables.append(table)
                continue
        notes += [cells for _, cells in head]
    if not tables:
        cause = "no table of numbers" if any(map(any, notes)) else "the file is empty"
        if len(sheets) > 1 or (settings.sheet and sheets and sheets[0].sheet):
            listed = ", ".join(repr(grid.sheet) for grid in sheets)
            cause = f"no data found on the sheets {listed}: see --sheet and --columns"
        raise NnumatError(f"{path}: {cause}")
    for table in tables:
        table.preamble = table.preamble + notes
    return [Roles(table, settings, log) for table in tables]


def _holds_data(table: Table, settings: TableSettings) -> bool:
    known = [names.meaning_of(column.name, column.unit) for column in table.columns]
    enough = sum(meaning is not None and meaning.role != "path" for meaning in known) > 1
    return bool(settings.sheet) or (len(table.lines) > 3 and (enough or bool(settings.columns)))
