"""Finding the table in a grid: preamble, headings, units, numbers and footer."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nn_export.errors import NnumatError
from nn_export.network import Array
from training.log import Log
from training.tables import numerals, units
from training.tables.grids import SNIFFED_LINES, Grid, Row
from training.tables.headings import (
    Column,
    count_numbers,
    is_comment,
    known_names,
    read_headings,
    width_of,
)
from training.tables.vocabulary import Vocabulary

MAX_ROWS = 5_000_000
MAX_COLUMNS = 500
MAX_CELLS = 100_000_000
# Small enough that the rows are freed before the garbage collector comes to scan them.
CHUNK = 300
_STARTS_AS_NUMBER = re.compile(r"[-+ ]*\d+(?:[.,]|$)").match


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


def _body_start(head: list[Row], vocabulary: Vocabulary) -> int | None:
    """The first row of the first run of numeric rows that is more than a stretch of preamble."""
    counts = [count_numbers(cells) for _, cells in head]
    runs = [
        [index for index, _ in group]
        for numeric, group in itertools.groupby(enumerate(counts), lambda pair: pair[1] > 0)
        if numeric
    ]
    if not runs:
        return None
    merits = [sum(counts[index] ** 3 for index in run) for run in runs]
    titled = [run[0] > 0 and known_names(head[run[0] - 1][1], vocabulary) > 1 for run in runs]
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
        if not odd or not (known_names(odd, vocabulary) or any(map(units.is_unit, odd))):
            return index
    return run[0]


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
    return not is_comment(cells) and (count_numbers(cells) >= width / 3 or not _texts(cells))


def _body_rows(table: Table, rows: Iterator[Row], log: Log) -> Iterator[Row]:
    """Numeric rows up to a footer or a second table. Comments and repeated headings are skipped."""
    width, stop, has_rows = len(table.columns), None, False
    above = [[cell.strip() for cell in cells] for cells in table.preamble]
    for line, cells in rows:
        if not stop and len(cells) == width and _STARTS_AS_NUMBER(cells[0]):
            has_rows = True
            yield line, cells
        elif not _is_numeric(cells, width):
            if [cell.strip() for cell in cells] in above:
                stop = None
            elif not is_comment(cells):
                stop = stop or (line, cells)
        elif stop:
            if width_of(cells) == width and count_numbers(cells) >= max(2, width - 1):
                raise NnumatError(
                    f"{table.source}, line {stop[0]}: {' '.join(stop[1])[:40]!r} interrupts the "
                    "numbers: remove it, or put each table in a file of its own"
                )
        elif len(cells) > width and width_of(cells) > width and count_numbers(cells[width:]):
            raise NnumatError(
                f"{table.source}, line {line}: {width_of(cells)} values under {width} headings"
            )
        else:
            has_rows = True
            yield line, cells
    if stop and has_rows:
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
    if not lines:
        table.columns = []
        return
    table.lines = np.concatenate(lines)
    for index, column in enumerate(table.columns):
        column.values = np.concatenate([chunk[index] for chunk in chunks]) / column.divisor
        column.values[np.isinf(column.values)] = np.nan


def read_table(grid: Grid, decimal: str | None, vocabulary: Vocabulary, log: Log) -> Table:
    """A grid without numbers gives a table without columns."""
    rows = ((line, cells) for line, cells in grid.rows if "".join(cells).strip())
    head = list(itertools.islice(rows, SNIFFED_LINES))
    if any(width_of(cells) > MAX_COLUMNS for _, cells in head):
        raise NnumatError(f"{grid.source}: over the limit of {MAX_COLUMNS} columns")
    start = _body_start(head, vocabulary)
    table = Table(grid.source, grid.sheet, [cells for _, cells in head[:start]], [], np.arange(0))
    if start is None:
        return table
    width = max(width_of(cells) for _, cells in head[start : start + 3])
    table.columns, table.header_line = read_headings(head[:start], width, vocabulary)
    _choose_marks(
        table.columns, [row for row in head[start:] if _is_numeric(row[1], width)], decimal
    )
    _read_body(table, _body_rows(table, itertools.chain(head[start:], rows), log))
    return table
