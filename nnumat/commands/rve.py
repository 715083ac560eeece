"""nnumat rve"""

from pathlib import Path
from typing import Any

from nn_export.files import PathLike
from nnumat.commands import Progress, log_to, settings_from
from training.polycrystal.settings import Settings


def rve(output: PathLike, *, progress: Progress = None, **settings: Any) -> Path:
    """Loads a polycrystal along many Lode angles, and returns the table of paths that `fit` reads.

    The settings are the command's options, with underscores. Called again on the same folder, it
    computes only the paths that are missing.
    """
    from training.polycrystal.campaign import run_campaign

    return run_campaign(settings_from(Settings, settings), Path(output), log_to(progress))
