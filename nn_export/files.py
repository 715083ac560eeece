"""Writing files so that an interruption leaves the old content or the new, never a mixture."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nn_export.errors import NnumatError

PathLike = str | os.PathLike[str]
# The one that CalculiX looks for, on macOS too.
LIBRARY_SUFFIX = ".dll" if sys.platform == "win32" else ".so"


def _scratch_name(folder: Path, suffix: str = "") -> Path:
    return folder / f".nnumat-{secrets.token_hex(6)}{suffix}"


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` when the block ends well."""
    target = Path(path)
    scratch = _scratch_name(target.parent, target.suffix)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise NnumatError(f"{target}: cannot write: {error.strerror}") from None


def write_atomically(path: PathLike, content: bytes | str) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


def require_writable_folder(path: PathLike) -> None:
    """Fail before long work, not after it."""
    existing = next(place for place in (Path(path), *Path(path).parents) if os.path.exists(place))
    if not existing.is_dir():
        raise NnumatError(f"{path}: cannot write there: {existing} is a file, not a folder")
    if not os.access(existing, os.W_OK):
        raise NnumatError(f"{path}: cannot write there: permission denied")


@contextmanager
def staging(folder: PathLike) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `folder` together when the block ends well."""
    target = Path(folder)
    require_writable_folder(target)
    scratch = _scratch_name(target if os.path.isdir(target) else target.parent)
    try:
        scratch.mkdir(parents=True)
        yield scratch
        for file in sorted(path for path in scratch.rglob("*") if path.is_file()):
            destination = target / file.relative_to(scratch)
            destination.parent.mkdir(parents=True, exist_ok=True)
            file.replace(destination)
    except OSError as error:
        raise NnumatError(f"{target}: cannot write: {error.strerror}") from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def read_limited(path: PathLike, limit: int) -> bytes:
    """The bytes of a regular file of at most `limit` bytes."""
    file = Path(path)
    try:
        if file.exists() and not file.is_file():
            raise NnumatError(f"{file}: not a regular file")
        if file.stat().st_size > limit:
            raise NnumatError(f"{file}: larger than the limit of {limit // 2**20} MiB")
        return file.read_bytes()
    except OSError as error:
        raise NnumatError(f"{file}: cannot read: {error.strerror}") from None
