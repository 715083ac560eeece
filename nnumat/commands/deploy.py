"""nnumat deploy"""

import os
from collections.abc import Sequence
from pathlib import Path

from nn_export import file_format
from nn_export.errors import NnumatError
from nn_export.files import PathLike, staging
from nnumat.commands import Progress, log_to
from umat import deploy as hosts


def deploy(
    models: PathLike | Sequence[PathLike],
    host: str,
    output: PathLike,
    *,
    names: Sequence[str] = (),
    examples: Sequence[str] = (),
    linked: bool = False,
    density: float | None = None,
    section: str | None = None,
    progress: Progress = None,
) -> list[Path]:
    """Writes what a job needs for calculix, abaqus or abaqus-explicit, and returns the files."""
    log = log_to(progress)
    files = [Path(models)] if isinstance(models, str | os.PathLike) else list(map(Path, models))
    if not files or (names and len(names) != len(files)):
        raise NnumatError("give at least one model, and either one --name for each or none")
    chosen = list(map(hosts.require_name, names)) or [hosts.name_for(file.stem) for file in files]
    if len(set(chosen)) < len(chosen):
        raise NnumatError(f"two models would have the same name ({', '.join(chosen)}): give --name")
    loaded = dict(zip(chosen, map(file_format.load, files), strict=True))
    request = hosts.Request(loaded, examples, linked, density, section or "unset")
    with staging(output) as scratch:
        hosts.write_job_files(host, request, scratch, log.warn)
        written = sorted(file.relative_to(scratch) for file in scratch.rglob("*") if file.is_file())
        for deck in (Path(output) / file for file in written if file.suffix == ".inp"):
            if deck.is_file() and deck.read_bytes() != (scratch / deck.name).read_bytes():
                log.warn(f"{deck} differed from the new one, and is kept as {deck.name}.old")
                (scratch / f"{deck.name}.old").write_bytes(deck.read_bytes())
    prefix = request.calculix_prefixes[hosts.LIBRARY_PREFIX] if host == "calculix" else ""
    for file, (name, model) in zip(files, loaded.items(), strict=True):
        unit = model.unit or "the unit of its data"
        log.decide(f"{file} is MATERIAL={prefix}{name}, with stresses in {unit}")
        if model.notes.get("warnings"):
            log.warn(f"{file} was fitted with warnings: see `nnumat check`")
        if model.notes.get("safe") is False:
            log.warn(f"{file} failed its checks when it was made: see `nnumat check`")
    return [Path(output) / file for file in written]
