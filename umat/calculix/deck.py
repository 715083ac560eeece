"""What a deck asks for, and the pairings in it for which CalculiX gives a wrong stress."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from nn_export.errors import NnumatError

MAX_INCLUDE_DEPTH = 10
# These switch geometric nonlinearity on by themselves.
_FINITE_STRAIN_MATERIALS = r"\*(HYPERELASTIC|HYPERFOAM|DEFORMATIONPLASTICITY)"


@dataclass(frozen=True)
class Keyword:
    # Without blanks and in upper case, as CalculiX sees it.
    text: str
    place: str


def _read_keywords(file: Path, folder: Path, depth: int) -> Iterator[Keyword]:
    with file.open(errors="replace") as lines:
        for number, line in enumerate(lines, 1):
            if not re.match(r"\s*\*[^*]", line):
                continue
            text = "".join(line.split())
            yield Keyword(text.upper(), f"{file}, line {number}")
            included = re.match(r'(?i)\*INCLUDE,INPUT="?([^",]+)', text)
            if included and depth < MAX_INCLUDE_DEPTH and (folder / included[1]).is_file():
                yield from _read_keywords(folder / included[1], folder, depth + 1)


class Deck:
    """The keyword lines of a deck and of what it includes."""

    def __init__(self, file: Path) -> None:
        if file.suffix != ".inp" or not file.is_file():
            raise NnumatError(f"{file}: no such deck (its name must end in .inp)")
        if not re.fullmatch(r"[^\s-]\S{0,99}", file.stem):
            raise NnumatError(
                f"{file}: CalculiX needs a name without blanks, of up to 100 characters"
            )
        self._keywords = list(_read_keywords(file, file.parent, 0))

    def find(self, pattern: str) -> list[Keyword]:
        return [keyword for keyword in self._keywords if re.match(pattern, keyword.text)]

    @property
    def is_linked(self) -> bool:
        return bool(self.find(r"\*MATERIAL,NAME=ABAQUS"))

    @property
    def has_binary_output(self) -> bool:
        return bool(self.find(r"\*(NODE|ELEMENT)OUTPUT"))

    def _steps(self) -> Iterator[tuple[Keyword, bool]]:
        """Each general step, and whether NLGEOM is on in it: it lasts until NLGEOM=NO."""
        nonlinear = bool(self.find(_FINITE_STRAIN_MATERIALS))
        for step in self.find(r"\*STEP"):
            if "NLGEOM" in step.text:
                nonlinear = "NLGEOM=NO" not in step.text
            if "PERTURBATION" not in step.text:
                yield step, nonlinear

    def check_names(self) -> None:
        """A section may name a model as its file does, which CalculiX only calls nonexistent."""
        defined = [each.text.split("NAME=")[1] for each in self.find(r"\*MATERIAL,NAME=")]
        for section in self.find(r"\*\w+SECTION.*MATERIAL="):
            name = section.text.split("MATERIAL=")[1].split(",")[0]
            meant = [each for each in defined if each.endswith((f"@{name}", f"ABAQUS{name}"))]
            if meant and name not in defined:
                raise NnumatError(f"{section.place}: write the name in full: MATERIAL={meant[0]}")

    def check_kinematics(self, warn: Callable[[str], None]) -> None:
        small = self.find(r".*MATERIAL=@?ABAQUS(?!NL)")
        finite = self.find(r".*MATERIAL=@?ABAQUSNL")
        for section in finite:
            _check_axes(section, warn)
        steps = list(self._steps())
        if small and (step := next((step for step, on in steps if on), None)):
            warn(
                f"{step.place}: under NLGEOM this material gets Green-Lagrange strain, which is "
                "right for large rotation but not for large strain: include material_nlgeom.inp "
                "and use its name"
            )
        if finite and (step := next((step for step, on in steps if not on), None)):
            warn(
                f"{step.place}: an ABAQUSNL material without NLGEOM is inconsistent: use the name "
                "in material.inp"
            )


def _check_axes(section: Keyword, warn: Callable[[str], None]) -> None:
    """CalculiX takes the stretch in global axes for one in the material's."""
    cause = "CalculiX converts an ABAQUSNL material's stress wrongly in turned axes"
    if "ORIENTATION=" in section.text:
        raise NnumatError(
            f"{section.place}: {cause}: lay the mesh along the material's axes and leave "
            "ORIENTATION out, or use the name in material.inp"
        )
    if not section.text.startswith("*SOLID"):
        warn(f"{section.place}: {cause}, which shells and beams have unless they lie along x and y")
