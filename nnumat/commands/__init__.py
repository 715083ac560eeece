"""One module for each command. Slow imports wait inside the functions that need them, so that
`inspect`, `drive` and `--help` start at once."""

import os
import warnings
from collections.abc import Callable
from inspect import signature
from typing import Any, TypeVar

from nn_export.errors import NnumatError
from training.log import Log

Progress = Callable[[str], None] | None
Settings = TypeVar("Settings")


def settings_from(kind: Callable[..., Settings], given: dict[str, Any]) -> Settings:
    """A dataclass of options from keywords, with paths as text."""
    known = list(signature(kind).parameters)
    if unknown := sorted(given.keys() - set(known)):
        raise NnumatError(f"there is no option {unknown[0]!r}; there are {', '.join(known)}")
    paths = {
        name: os.fspath(value) for name, value in given.items() if isinstance(value, os.PathLike)
    }
    return kind(**(given | paths))


def log_to(progress: Progress) -> Log:
    """Without a listener, decisions are silent, but warnings must still reach the caller."""

    def warn_only(line: str) -> None:
        if line.startswith("Warning: "):
            warnings.warn(line.removeprefix("Warning: "), stacklevel=2)

    return Log(progress or warn_only)
