"""Finding the table in a grid: preamble, headings, units, numbers and footer."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from nn_export.errors import NnumatError
from nn_export.network import Array
from training.log import Log
from training.tables import names, numerals, units
from training.tables.grids import SNIFFED_LINES, Grid, Row

MAX_ROWS = 5_000_000
MAX_COLUMNS = 500
MAX_CELLS = 100_000_000
# Small enough that the rows are freed before the garbage collector comes to scan them.
CHUNK = 300
_STARTS_AS_NUMBER = re.compile(r"[-+ ]*\d+(?:[.,]|$)").match


@dataclass
class Column:
    heading: str
    name: str
    unit: str
    mark: str = "."
    values: Array = field(default_factory=lambda: np.empty(0))
    # Cells that hold words, by row.
    words: dict[int, str] = field(default_factory=dict)
    # A complaint that matters only if the column is used.
    doubt: str = ""


@dataclass
class Table:
    source: str
    sheet: str
    preamble: list[list[str]]
    columns: list[Column]
    lines: NDArray[np.int64]
    header_line: int = 0


def _texts(cells: list[str]) -> set[int]:
    return {
        index
        for index, cell in enumerate(cells)
        if not numerals.is_missing(cell) and not numerals.is_number(cell)
    }


def _is_comment(cells: list[str]) -> bool:
    return cells[0].lstrip().startswith(("#", "//", "** ")) and not numerals.is_missing(cells[0])


def _count_numbers(cells: list[str]) -> int:
    return 0 if _is_comment(cells) else sum(map(numerals.is_number, cells))


def _width(cells: list[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell.strip()), default=0)


def _body_start(head: list[Row]) -> int | None:
    """The first row of the first run of numeric rows that is more than a stretch of preamble."""
    counts = [_count_numbers(cells) for _, cells in head]
    runs = [
        [index for index, _ in group]
        for numeric, group in itertools.groupby(enumerate(counts), lambda pair: pair[1] > 0)
        if numeric
    ]
    if not runs:
        return None
    merits = [sum(counts[index] ** 3 for index in run) for run in runs]
    titled = [run[0] > 0 and _known_names(head[run[0] - 1][1]) > 1 for run in runs]
    run = next(
        run
        for run, merit, has_title in zip(runs, merits, titled, strict=True)
        if merit >= max(merits) / 2 or (has_title and counts[run[0]] > 1)
    )
    # Headings can hold numbers too, as the unit "1" does.
    wordy = Counter(column for index in run for column in _texts(head[index][1]))
    labels = {column for column, count in wordy.items() if count > len(run) / 2}
    for index in run[:4]:
        cells = head[index][1]
        odd = [cells[column] for column in _texts(cells) - labels]
        if not odd or not (_known_names(odd) or any(map(units.is_unit, odd))):
            return index
    return run[0]


def _known_names(cells: list[str]) -> int:
    return sum(names.meaning_of(*units.split_unit(cell)) is not None for cell in cells)


def _uncommented(cells: list[str]) -> list[str]:
    first = cells[0].lstrip("#/* ") if _is_comment(cells) else cells[0]
    return cells[1:] if cells[0].strip() and not first else [first, *cells[1:]]


def _columns(above: list[Row], width: int) -> tuple[list[Column], int]:
    """The columns named by the rows just above the numbers, and the heading row's line."""
    rows = [(line, _uncommented(cells)) for line, cells in above[-5:]]
    rows = [
        (line, cells)
        for line, cells in rows
        if cells and _count_numbers(cells) <= max(1, width / 3)
    ]
    unit_counts = [sum(map(units.is_unit, cells)) for _, cells in rows]
    merits = [
        (
            _known_names(cells) * (_width(cells) > 1 or width == 1),
            _width(cells) >= width and not count,
            line,
        )
        for (line, cells), count in zip(rows, unit_counts, strict=True)
    ]
    if not rows or not any(max(merits)[:2]):
        return [Column("", "", "") for _ in range(width)], 0
    chosen = merits.index(max(merits))
    below = [(unit_counts[k], rows[k][1]) for k in range(chosen + 1, len(rows)) if unit_counts[k]]
    unit_cells = max(below)[1] if below else []
    columns = []
    for heading, unit_cell in itertools.zip_longest(rows[chosen][1], unit_cells, fillvalue=""):
        name, unit = units.split_unit(heading)
        columns.append(Column(" ".join(heading.split()), name, unit or unit_cell.strip(" []()")))
    return columns, rows[chosen][0]


def _choose_marks(columns: list[Column], sample: list[Row], decimal: str | None) -> None:
    cells = list(itertools.zip_longest(*(row for _, row in sample), fillvalue=""))
    proofs = [numerals.proven_marks(column) for column in cells]
    overall = set().union(*proofs)
    for column, proof, texts in zip(columns, proofs, cells, strict=False):
        marks = {decimal} if decimal else proof or overall
        if len(marks) == 1:
            column.mark = next(iter(marks))
            continue
        for (line, _), cell in zip(sample, texts, strict=True):
            if numerals.is_number(cell) and ("," in cell or (marks and not proof and "." in cell)):
                column.doubt = f"line {line}: {cell!r} leaves the decimal mark open: give --decimal"
                break


def _parse_cells(column: Column, cells: tuple[str, ...], first_row: int) -> Array:
    joined = "|".join(cells)
    other = "." if column.mark == "," else ","
    if other not in joined and "_" not in joined:
        try:
            return np.array(joined.replace(",", ".").split("|"), float).reshape(len(cells))
        except ValueError:
            pass
    values = np.empty(len(cells))
    for row, cell in enumerate(cells):
        values[row], unit = numerals.parse(cell, column.mark)
        column.unit = column.unit or unit
        if unit and units.plain(unit) != units.plain(column.unit):
            values[row] = np.nan
        if np.isnan(values[row]) and not numerals.is_missing(cell):
            column.words[first_row + row] = cell.strip()
    return values


def _is_numeric(cells: list[str], width: int) -> bool:
    if _STARTS_AS_NUMBER(cells[0]):
        return True
    return not _is_comment(cells) and (_count_numbers(cells) >= width / 3 or not _texts(cells))


def _body_rows(table: Table, rows: Iterator[Row], log: Log) -> Iterator[Row]:
    """Numeric rows up to a footer or a second table. Comments and repeated headings are skipped."""
    width, stop = len(table.columns), None
    above = [[cell.strip() for cell in cells] for cells in table.preamble]
    for line, cells in rows:
        if not stop and len(cells) == width and _STARTS_AS_NUMBER(cells[0]):
            yield line, cells
        elif not _is_numeric(cells, width):
            if [cell.strip() for cell in cells] in above:
                stop = None
            elif not _is_comment(cells):
                stop = stop or (line, cells)
        elif stop:
            if _width(cells) == width and _count_numbers(cells) >= max(2, width - 1):
                raise NnumatError(
                    f"{table.source}, line {stop[0]}: {' '.join(stop[1])[:40]!r} interrupts the "
                    "numbers: remove it, or put each table in a file of its own"
                )
        elif len(cells) > width and _width(cells) > width and _count_numbers(cells[width:]):
            raise NnumatError(
                f"{table.source}, line {line}: {_width(cells)} values under {width} headings"
            )
        else:
            yield line, cells
    if stop:
        log.decide(f"{table.source}: the table ends before line {stop[0]}; the rest is not read")


def _read_body(table: Table, rows: Iterator[Row]) -> None:
    chunks: list[list[Array]] = []
    lines, count, width = [], 0, len(table.columns)
    while chunk := list(itertools.islice(rows, CHUNK)):
        if count + len(chunk) > min(MAX_ROWS, MAX_CELLS // width):
            raise NnumatError(
                f"{table.source}: over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells"
            )
        padded = (row if len(row) >= width else row + [""] * (width - len(row)) for _, row in chunk)
        pairs = zip(table.columns, zip(*padded, strict=False), strict=False)
        chunks.append([_parse_cells(column, cells, count) for column, cells in pairs])
        lines.append(np.array([line for line, _ in chunk]))
        count += len(chunk)
    table.lines = np.concatenate(lines)
    for index, column in enumerate(table.columns):
        column.values = np.concatenate([chunk[index] for chunk in chunks])
        column.values[np.isinf(column.values)] = np.nan


def read_table(grid: Grid, decimal: str | None, log: Log) -> Table:
    """A grid without numbers gives a table without columns."""
    rows = ((line, cells) for line, cells in grid.rows if "".join(cells).strip())
    head = list(itertools.islice(rows, SNIFFED_LINES))
    if any(_width(cells) > MAX_COLUMNS for _, cells in head):
        raise NnumatError(f"{grid.source}: over the limit of {MAX_COLUMNS} columns")
    start = _body_start(head)
    table = Table(grid.source, grid.sheet, [cells for _, cells in head[:start]], [], np.arange(0))
    if start is None:
        return table
    width = max(_width(cells) for _, cells in head[start : start + 3])
    table.columns, table.header_line = _columns(head[:start], width)
    _choose_marks(
        table.columns, [row for row in head[start:] if _is_numeric(row[1], width)], decimal
    )
    _read_body(table, _body_rows(table, itertools.chain(head[start:], rows), log))
    return table
