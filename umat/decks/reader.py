"""A deck as cards, each a keyword line with its data lines, read through all its includes."""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from nn_export.errors import NnumatError
from nn_export.files import read_limited

MAX_FILE_BYTES = 2**31
# CalculiX's own limit, which also ends a file that includes itself.
MAX_INCLUDE_DEPTH = 9
# Bytes that are not UTF-8 pass through unchanged, so that a copy keeps its comments.
TEXT = {"encoding": "utf-8", "errors": "surrogateescape"}
_OUTSIDE_QUOTES = r'(?=(?:[^"]*"[^"]*")*[^"]*$)'


def normalised(text: str) -> str:
    """A name as the solvers compare it: without blanks or quotes, in upper case."""
    return re.sub(r'[\s"]', "", text).upper()


def split_fields(text: str) -> list[str]:
    return re.split("," + _OUTSIDE_QUOTES, text) if '"' in text else text.split(",")


@dataclass(eq=False)
class DeckFile:
    path: Path
    # Each with its line ending.
    lines: list[str]


@dataclass(frozen=True)
class Line:
    file: DeckFile
    index: int

    @property
    def text(self) -> str:
        return self.file.lines[self.index].rstrip("\r\n")

    @property
    def place(self) -> str:
        return f"{self.file.path}, line {self.index + 1}"

    @property
    def fields(self) -> list[str]:
        return [normalised(part) for part in split_fields(self.text)]

    def numbers(self) -> list[float]:
        """Up to the last that is given. An empty field is zero, as in the solvers."""
        fields = ",".join(self.fields).rstrip(",").split(",")
        return [self._number(text) for text in fields]

    def number_at(self, index: int) -> float:
        return self._number(self.fields[index])

    def _number(self, text: str) -> float:
        # Fortran also reads 1.D5 and 1.+5.
        spelled = re.sub(r"(?<=[\d.])([+-]\d)", r"E\1", text.replace("D", "E"))
        try:
            value = float(spelled or 0)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise NnumatError(f"{self.place}: {text[:40]!r} is not a number")
        return value


@dataclass(eq=False)
class Card:
    # The keyword line, and those that Abaqus lets it run on to.
    head: list[Line]
    # Such as SOLIDSECTION.
    keyword: str
    # Values as they are written, by normalised name.
    parameters: dict[str, str]
    # An include can put the data lines into several files.
    spans: list[tuple[DeckFile, range]] = field(default_factory=list)

    @property
    def place(self) -> str:
        return self.head[0].place

    @property
    def title(self) -> str:
        """The keyword as the deck spells it, for messages."""
        return split_fields(self.head[0].text)[0].strip().upper()

    def get(self, parameter: str, default: str = "") -> str:
        return normalised(self.parameters.get(parameter, default))

    def data(self) -> Iterator[Line]:
        for file, indices in self.spans:
            for index in indices:
                text = file.lines[index].strip()
                if text and not text.startswith("**"):
                    yield Line(file, index)

    def error(self, cause: str) -> NnumatError:
        return NnumatError(f"{self.place}: {cause}")


def _runs_on(file: DeckFile, index: int) -> bool:
    """CalculiX decks end keyword lines with idle commas, so the next line must hold parameters."""
    if not file.lines[index].rstrip().endswith(",") or index + 1 == len(file.lines):
        return False
    return bool(re.match(r"(?i)\s*([a-z][^=*]*=|composite\s*(,|$))", file.lines[index + 1]))


def _read_card(file: DeckFile, index: int) -> Card:
    head = [Line(file, index)]
    while _runs_on(file, head[-1].index):
        head.append(Line(file, head[-1].index + 1))
    keyword, *parts = split_fields("".join(line.text for line in head))
    pairs = (part.partition("=") for part in parts if part.strip())
    parameters = {normalised(name): value.strip() for name, _, value in pairs}
    return Card(head, normalised(keyword)[1:], parameters)


def _read_file(path: Path) -> DeckFile:
    content = read_limited(path, MAX_FILE_BYTES)
    if b"\0" in content[:4096]:
        raise NnumatError(f"{path}: UTF-16 or binary data, which no solver reads: save it as text")
    text = content.decode(**TEXT).removeprefix("\ufeff")
    return DeckFile(path, io.StringIO(text, newline="").readlines())


def _keyword_indices(file: DeckFile) -> list[int]:
    starred = (index for index, line in enumerate(file.lines) if "*" in line)
    return [index for index in starred if re.match(r"\s*\*\s*[^*\s]", file.lines[index])]


class Deck:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.cards: list[Card] = []
        self.files: dict[Path, DeckFile] = {}
        self.includes: list[tuple[Card, DeckFile]] = []
        self.main = self._open(path)
        self._read(self.main, depth=0)
        if not self.cards:
            raise NnumatError(f"{path}: holds no keyword such as *MATERIAL, so it is no deck")

    def find(self, *keywords: str) -> list[Card]:
        return [card for card in self.cards if card.keyword in keywords]

    def locate(self, card: Card, parameter: str) -> Path | None:
        """The file that a parameter names. Solvers look in the job's folder; people also write
        names from the including file's, and with the slashes of Windows."""
        written = card.parameters[parameter].strip('"')
        for folder in (self.path.parent, card.head[0].file.path.parent):
            for name in (written, written.replace("\\", "/"), written.replace(" ", "")):
                if "\0" not in name and len(name) < 1000 and (folder / name).is_file():
                    return folder / name
        return None

    def _open(self, path: Path) -> DeckFile:
        """A file that is included twice is two files here, since only one of them may change."""
        if path.resolve() not in self.files:
            self.files[path.resolve()] = _read_file(path)
            return self.files[path.resolve()]
        return DeckFile(path, self.files[path.resolve()].lines)

    def _read(self, file: DeckFile, depth: int) -> None:
        start = 0
        for index in _keyword_indices(file):
            self._add_data(file, range(start, index))
            card = _read_card(file, index)
            start = card.head[-1].index + 1
            if card.keyword == "INCLUDE":
                self._include(card, depth)
            else:
                self.cards.append(card)
        self._add_data(file, range(start, len(file.lines)))

    def _add_data(self, file: DeckFile, indices: range) -> None:
        if self.cards and indices:
            self.cards[-1].spans.append((file, indices))

    def _include(self, card: Card, depth: int) -> None:
        if "INPUT" not in card.parameters:
            raise card.error("*INCLUDE needs INPUT=FILE")
        path = self.locate(card, "INPUT")
        if path is None:
            raise card.error(f"the included file {card.parameters['INPUT'][:200]} does not exist")
        if depth == MAX_INCLUDE_DEPTH:
            raise card.error(f"includes are over the limit of {MAX_INCLUDE_DEPTH} levels deep")
        file = self._open(path)
        self.includes.append((card, file))
        self._read(file, depth + 1)
