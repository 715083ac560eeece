"""CalculiX runs, side by side. Each is kept as it ends, so that a killed calibration goes on."""

import hashlib
import shutil
import tempfile
import zipfile
from collections.abc import Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np

from nn_export import file_format
from nn_export.files import replacing
from nn_export.model import Model
from nn_export.network import Array
from umat.calculix.job import JobFailedError, run_deck
from umat.calculix.printed import Printed
from umat.driver import LIBRARY

MATERIAL = "MODEL"
# The set whose displacements draw a specimen's outline.
OUTLINE = "NNUMAT_OUTLINE"


@dataclass(frozen=True)
class Job:
    """All files of a job but the model and the library, and where its results are printed."""

    deck: str
    files: dict[str, bytes]
    force_set: str
    # One set, or two whose difference is the travel.
    travel_sets: tuple[str, ...]


@dataclass(frozen=True)
class Response:
    """A row for each increment that converged. The last two are empty unless they are printed."""

    travel: Array
    force: Array
    greatest_peeq: Array
    outline: Array = field(default_factory=lambda: np.zeros(0))


def _series(printed: Printed, title: str, set_name: str) -> list[Array]:
    """A set that is asked for twice is printed twice."""
    return list({block.time: block.rows for block in printed.all(title, set_name)}.values())


def _along_main_axis(vectors: Array) -> Array:
    return (
        np.abs(vectors[:, np.argmax(np.abs(vectors).max(axis=0))]) if len(vectors) else np.zeros(0)
    )


def _response(job: Job, printed: Printed) -> Response:
    forces = np.reshape(_series(printed, "total force", job.force_set), (-1, 3))
    means = [
        np.reshape(
            [rows[:, 1:].mean(axis=0) for rows in _series(printed, "displacements", name)], (-1, 3)
        )
        for name in job.travel_sets
    ]
    travel = _along_main_axis(means[0] - sum(means[1:]))
    peeq: dict[float, float] = {}
    for block in printed.blocks:
        if block.title == "internal state variables":
            peeq[block.time] = max(peeq.get(block.time, 0), block.rows[:, 2].max())
    outline = np.array(_series(printed, "displacements", OUTLINE))
    return Response(travel, _along_main_axis(forces), np.array(list(peeq.values())), outline)


def run_job(job: Job, model: bytes) -> Response:
    """Needs nothing but its arguments, so that it can run on another machine."""
    with tempfile.TemporaryDirectory() as scratch:
        for name, content in (job.files | {f"{MATERIAL.lower()}.nnm": model}).items():
            Path(scratch, name).parent.mkdir(parents=True, exist_ok=True)
            Path(scratch, name).write_bytes(content)
        shutil.copy(LIBRARY, scratch)
        try:
            return _response(job, run_deck(Path(scratch, job.deck)).printed)
        except JobFailedError as error:
            if not error.job.increments and not error.job.cut_backs:
                raise JobFailedError(str(error).replace(f"{scratch}/", ""), error.job) from None
            return _response(job, error.job.printed)


@dataclass
class Runner:
    executor: Executor
    folder: Path
    count: int = 0

    def _file_of(self, job: Job, model: bytes) -> Path:
        digest = hashlib.sha256(repr(asdict(job)).encode() + model).hexdigest()
        return self.folder / f"{digest[:24]}.npz"

    def run(self, trials: Sequence[tuple[Job, Model]]) -> list[Response]:
        tasks = [(job, file_format.encode(model)) for job, model in trials]
        files = [self._file_of(*task) for task in tasks]
        found = {file: _saved(file) for file in files}
        waiting = {file: task for file, task in zip(files, tasks, strict=True) if not found[file]}
        running = {self.executor.submit(run_job, *task): file for file, task in waiting.items()}
        for future in as_completed(running):
            found[running[future]] = response = future.result()
            with replacing(running[future]) as scratch:
                np.savez(scratch, **asdict(response))
        self.count += len(running)
        return [each for file in files if (each := found[file])]


def _saved(file: Path) -> Response | None:
    try:
        with np.load(file) as saved:
            return Response(**saved)
    except (OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile):
        return None
