"""Running a deck, and saying what came of it."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from nn_export.errors import NnumatError
from umat.calculix import fields, solver
from umat.calculix.deck import Deck
from umat.calculix.printed import Printed, read_printed, read_progress


@dataclass(frozen=True)
class Job:
    seconds: float
    increments: int
    iterations: int
    cut_backs: int
    printed: Printed
    # The last frame of field output, as a meshio mesh.
    mesh: Any | None

    def beyond_range(self) -> tuple[int, int, str] | None:
        """How many of how many places left the trained range, if the deck put out its SDV."""
        states = self.printed.last("internal state variables")
        if states is not None and states.shape[1] >= 6:
            ours = states[states[:, 5] == 1]
            return int(np.sum(ours[:, 3] == 1)), len(ours), "integration points"
        if self.mesh is not None and "SDV4" in self.mesh.point_data:
            flags = self.mesh.point_data["SDV2"][np.abs(self.mesh.point_data["SDV4"] - 1) < 1e-3]
            return int(np.sum(flags > 0.01)), len(flags), "nodes"
        return None


def _solve(
    program: Path, deck: Path, threads: int, say: Callable[[str], None], warn: Callable[[str], None]
) -> None:
    log, error, reported = deck.with_suffix(".log"), list[str](), time.monotonic()
    with solver.start(program, deck, threads) as process, log.open("w") as file:
        for line in process.stdout or ():
            # CalculiX 2.20 prints this debugging line on every call under NLGEOM.
            if line.startswith(" umat_abaqusnl"):
                continue
            file.write(line)
            if line.lstrip().startswith("*ERROR") or 0 < len(error) < 3:
                error.append(line.strip() if not line.startswith("nnumat:") else "")
            if "PEEQ-output requested" in line:
                warn(
                    f"{deck}: CalculiX has no PEEQ for a user material: ask for SDV, and read SDV1"
                )
            if line.startswith(" increment ") and time.monotonic() > reported + 5:
                say(f"  {line.strip()}")
                reported = time.monotonic()
    if error or process.returncode:
        cause = " ".join(" ".join(error[:3]).split()) or f"exit status {process.returncode}"
        raise NnumatError(f"{deck}: CalculiX stopped: {cause} (see {log})")


def _remove_old_results(deck: Path) -> None:
    """A failed run must not leave the last run's results looking like its own."""
    frames = (deck.parent / f"{deck.stem}_frames").glob("[0-9]*.vtu")
    for old in (*frames, *map(deck.with_suffix, (".vtu", ".pvd", ".frd", ".dat", ".sta"))):
        old.unlink(missing_ok=True)


def run_deck(
    deck: Path,
    chosen: Path | None = None,
    threads: int = 1,
    say: Callable[[str], None] = lambda line: None,
    warn: Callable[[str], None] = lambda line: None,
) -> Job:
    content = Deck(deck)
    content.check_names()
    content.check_kinematics(warn)
    program = solver.find_solver(chosen, say, content.is_linked)
    _remove_old_results(deck)
    started = time.perf_counter()
    _solve(program, deck, threads, say, warn)
    seconds, mesh = time.perf_counter() - started, None
    if content.has_binary_output:
        warn("binary field output is not converted to VTU: use *NODE FILE and *EL FILE")
    elif deck.with_suffix(".frd").is_file():
        mesh = fields.convert(deck.with_suffix(".frd"))
    progress = read_progress(deck.with_suffix(".sta"))
    return Job(seconds, *progress, read_printed(deck.with_suffix(".dat")), mesh)
