"""Text files and workbooks as numbered rows of cells."""

import codecs
import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from nn_export.errors import NnumatError
from nn_export.files import read_limited
from training.tables import numerals

MAX_FILE_BYTES = 512 * 2**20
MAX_LINE_LENGTH = 100_000
SNIFFED_LINES = 1000
WHITESPACE = " "
# A byte-order mark, the end-of-file mark of DOS, and padding.
_MARKS = "\ufeff\x1a\0"

Row = tuple[int, list[str]]


@dataclass
class Grid:
    source: str
    rows: Iterator[Row]
    sheet: str = ""


def open_grids(path: Path, encoding: str | None) -> list[Grid]:
    """One grid for a text file, and one for each sheet of a workbook."""
    content = read_limited(path, MAX_FILE_BYTES)
    if content.startswith(b"PK\x03\x04"):
        return _workbook_grids(path, content)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise NnumatError(f"{path}: an old .xls or a locked workbook: save it as .xlsx or CSV")
    chosen = encoding or _detect_encoding(content)
    head = list(itertools.islice(_lines(path, content, chosen), SNIFFED_LINES))
    return [Grid(str(path), _split(path, _lines(path, content, chosen), _separator(path, head)))]


def _detect_encoding(content: bytes) -> str:
    marks = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"}
    marks |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
    for mark, name in marks.items():
        if content.startswith(mark):
            return name
    head = content[:65536]
    for start, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4:
            return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return _legacy_encoding(head)
    return "utf-8"


def _legacy_encoding(head: bytes) -> str:
    """A few accents are too little for statistics, so first try what test machines' words fit."""
    words = re.compile("länge|prüf|[ée]prouvette|épaisseur|déform|durée|mm²|µm|°c")
    pages = ("cp1252", "cp850", "mac_roman")
    scores = [len(words.findall(head.decode(page, "replace").lower())) for page in pages]
    if max(scores) or not re.search(rb"[\x80-\xff]{3}", head):
        return pages[scores.index(max(scores))]
    import charset_normalizer

    best = charset_normalizer.from_bytes(head).best()
    return best.encoding if best else pages[0]


def _cleaned(path: Path, number: int, line: str) -> str:
    if len(line) >= MAX_LINE_LENGTH:
        raise NnumatError(
            f"{path}, line {number}: over the limit of {MAX_LINE_LENGTH} characters a line"
        )
    if "\0" in line.rstrip("\0"):
        raise NnumatError(f"{path}, line {number}: binary data, not a text table")
    return line.strip(_MARKS)


def _lines(path: Path, content: bytes, encoding: str) -> Iterator[str]:
    return itertools.chain.from_iterable(_batches(path, content, encoding))


def _batches(path: Path, content: bytes, encoding: str) -> Iterator[list[str]]:
    """Lines by the megabyte, so that a clean file costs no Python work for each of them."""
    try:
        stream, count = io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace"), 0
        while batch := stream.readlines(2**20):
            text = "".join(batch)
            if max(map(len, batch)) >= MAX_LINE_LENGTH or any(mark in text for mark in _MARKS):
                batch = [_cleaned(path, count + k, line) for k, line in enumerate(batch, 1)]
            count += len(batch)
            yield batch
    except (LookupError, UnicodeError):
        raise NnumatError(f"{path}: cannot be read as {encoding!r}: see --encoding") from None


def _split(path: Path, lines: Iterable[str], separator: str) -> Iterator[Row]:
    if separator == WHITESPACE:
        yield from enumerate(map(_split_on_blanks, lines), 1)
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error:
        raise NnumatError(f"{path}, line {reader.line_num}: a quote is never closed") from None


def _split_on_blanks(line: str) -> list[str]:
    if not re.search(r'["\[(]|[a-df-zA-DF-Z] [a-zA-Z]', line):
        return line.split()
    # A heading: blanks inside a name are told from gaps by quotes, by width or by brackets.
    if '"' not in line and re.search(r"\S(\s{2,}|\t)\S", line.lstrip("#% ")):
        return re.split(r"\s{2,}|\t", line.strip())
    pattern = r'"[^"]*"|[\[(][^\])]*[\])]|[^\s\[(]+(?:\s?[\[(][^\])]*[\])])?'
    return [cell.strip('"') for cell in re.findall(pattern, line)]


def _separator(path: Path, head: list[str]) -> str:
    """The one under which the last lines seen are most like a table of numbers."""
    sample = [line for line in head if line.strip()][-60:]

    def merit(separator: str) -> tuple[int, float]:
        rows = [
            [cell for cell in cells if cell.strip()] for _, cells in _split(path, sample, separator)
        ]
        counts = [sum(map(numerals.is_number, cells)) for cells in rows]
        if not any(len(cells) > 1 and count for cells, count in zip(rows, counts, strict=True)):
            return 0, 0.0
        shares = [count / len(cells) for cells, count in zip(rows, counts, strict=True) if count]
        # Commas and blanks also occur inside numbers, so the other separators come first.
        wide = sum(count > 1 for count in counts) > len(shares) / 2
        return 1 + wide * (1 + (separator in "\t;|")), sum(shares)

    best = max(("\t", ";", "|", WHITESPACE, ","), key=merit)
    return best if merit(best)[0] or not any("," in line for line in head[:1]) else ","


def _workbook_grids(path: Path, content: bytes) -> list[Grid]:
    import openpyxl

    # A damaged workbook raises whatever the zip, XML or style layer happens to meet.
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).filelist) > 2**31:
            raise NnumatError(f"{path}: unpacks to more than the limit of 2 GiB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    except NnumatError:
        raise
    except Exception:
        raise NnumatError(f"{path}: damaged, or a zip file that is no .xlsx workbook") from None
    grids = []
    for sheet in shown:
        sheet.reset_dimensions()
        source = f"{path}, sheet {sheet.title!r}"
        grids.append(Grid(source, _sheet_rows(source, sheet.iter_rows()), sheet.title))
    return grids


def _sheet_rows(source: str, rows: Iterable[Iterable[object]]) -> Iterator[Row]:
    try:
        for number, cells in enumerate(rows, 1):
            yield number, [_cell_text(getattr(cell, "value", None)) for cell in cells]
    except Exception:
        raise NnumatError(f"{source}: the sheet is damaged") from None


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from looking like a thousand.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))
    return "" if value is None else str(value)
