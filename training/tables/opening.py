"""From a file, or from columns held in memory, to tables whose columns have roles."""

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from nn_export.errors import NnumatError
from nn_export.files import PathLike, read_limited
from training.log import Log
from training.tables import encodings, grids, units, vocabulary, workbooks
from training.tables.headings import Column
from training.tables.roles import Roles
from training.tables.settings import TableSettings
from training.tables.table import Table, read_table

MAX_FILE_BYTES = 512 * 2**20
# So many rows of a sheet without data serve as the others' preamble.
NOTE_ROWS = 50
FEWEST_DATA_ROWS = 4

Source = PathLike | Mapping[str, ArrayLike]


def files_among(sources: Sequence[Source]) -> list[Path]:
    return [Path(source) for source in sources if not isinstance(source, Mapping)]


def open_source(source: Source, settings: TableSettings, log: Log) -> list[Roles]:
    if isinstance(source, Mapping):
        return [
            Roles(_table_in_memory(source), settings, vocabulary.load(settings.vocabulary), log)
        ]
    return read_roles(Path(source), settings, log)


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


def _open_grids(
    path: Path, settings: TableSettings, words: vocabulary.Vocabulary
) -> list[grids.Grid]:
    """One grid for a text file, and one for each sheet of a workbook."""
    content = read_limited(path, MAX_FILE_BYTES)
    if workbooks.is_workbook(content):
        return workbooks.workbook_grids(path, content)
    encoding = settings.encoding or encodings.detect_encoding(content, words)
    return [grids.text_grid(path, content, encoding)]


def _holds_data(roles: Roles, settings: TableSettings) -> bool:
    known = sum(
        len(found) for role, found in roles.found.items() if role in roles and role != "path"
    )
    is_long = len(roles.table.lines) >= FEWEST_DATA_ROWS
    return bool(settings.sheet) or (is_long and (known > 1 or bool(settings.columns)))


def read_roles(path: Path, settings: TableSettings, log: Log) -> list[Roles]:
    """Each table of a file. A workbook's other sheets serve as their preamble."""
    tables, notes = [], []
    words = vocabulary.load(settings.vocabulary)
    sheets = _open_grids(path, settings, words)
    for grid in sheets:
        head = list(itertools.islice(grid.rows, NOTE_ROWS))
        grid.rows = itertools.chain(head, grid.rows)
        if settings.sheet is None or not grid.sheet or grid.sheet == settings.sheet:
            table = read_table(grid, settings.decimal, words, log)
            if table.columns and (
                len(sheets) == 1 or _holds_data(Roles(table, TableSettings(), words, log), settings)
            ):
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
    found = [Roles(table, settings, words, log) for table in tables]
    for roles in found:
        roles.file = str(path)
    return found
