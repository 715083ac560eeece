"""nnumat calculix build, and nnumat calculix run"""

from pathlib import Path
from typing import Any

from nn_export.errors import NnumatError
from nn_export.files import PathLike
from nnumat.commands import Progress, log_to


def calculix_build(
    *,
    source: PathLike | None = None,
    binary: PathLike | None = None,
    linked: bool = False,
    progress: Progress = None,
) -> Path:
    """Returns a CalculiX that loads UMATs, building it into the user's cache if there is none.

    `source` is an archive to build from, and `binary` an existing ccx to use from now on. With
    `linked`, the result has the UMAT linked in.
    """
    from umat.calculix import build, solver

    say = log_to(progress).decide
    if source is not None and binary is not None:
        raise NnumatError("give --source or --binary, not both")
    if binary is not None:
        found = solver.adopt(Path(binary))
    elif source is not None:
        found = build.build_solver(Path(source), say)
    else:
        found = solver.find_solver(None, say)
    return build.linked_solver(say) if linked else found


def calculix_run(
    deck: PathLike, *, threads: int = 1, ccx: PathLike | None = None, progress: Progress = None
) -> dict[str, Any]:
    """Runs a deck in its folder, converts its fields to VTU and draws them.

    Returns increments, iterations, cut_backs, seconds, beyond_range (a count of points, or None if
    the deck puts out no SDV), and the vtu and plot files (or None).
    """
    from nnumat.report import figures, job_plots
    from umat.calculix.job import run_deck

    if not 1 <= threads <= 1024:
        raise NnumatError("--threads must be 1 to 1024")
    log, path = log_to(progress), Path(deck)
    job = run_deck(path, None if ccx is None else Path(ccx), threads, log.decide, log.warn)
    log.decide(
        f"{path}: {job.increments} increments, {job.iterations} iterations and {job.cut_backs} "
        f"cut-backs in {job.seconds:.1f} s"
    )
    beyond = job.beyond_range()
    if beyond is None:
        log.decide("To learn whether points left the trained range, put SDV under *EL PRINT")
    else:
        (log.warn if beyond[0] else log.decide)(
            "{} of {} {} left the trained range".format(*beyond)
        )
    picture = job_plots.overview(job)
    if picture is not None:
        figures.save(picture, path.with_suffix(".png"))
    return {
        **{
            name: getattr(job, name)
            for name in ("increments", "iterations", "cut_backs", "seconds")
        },
        "beyond_range": beyond and beyond[0],
        "vtu": None if job.mesh is None else path.with_suffix(".vtu"),
        "plot": None if picture is None else path.with_suffix(".png"),
    }
