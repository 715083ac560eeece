"""Fetching Debian's packages through a private list, which needs no root and changes nothing."""

import platform
import re
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

from nn_export.errors import NnumatError

# Debian 13 has neither CalculiX nor SPOOLES. Its mirrors and keys still serve Debian 12.
FALLBACK_SUITE = "bookworm"
SOURCE, BINARY = ("source", "--tar-only"), ("download",)


def _write_lists(folder: Path, kind: str, suite: str | None) -> None:
    """The machine's own lists, for packages of this `kind`, and perhaps of another suite."""
    own = platform.freedesktop_os_release().get("VERSION_CODENAME", "stable")
    for listing in (Path("/etc/apt/sources.list"), *Path("/etc/apt/sources.list.d").glob("*")):
        if listing.is_file() and listing.suffix in (".list", ".sources"):
            text = re.sub(r"(?m)^Types:.*$", f"Types: {kind}", listing.read_text("utf-8"))
            text = re.sub(r"(?m)^deb\s", f"{kind} ", text)
            if suite:
                text = re.sub(rf"(?<=\s)({own}|stable|testing|unstable|sid)\b", suite, text)
            (folder / listing.name).write_text(text, "utf-8")


def _try_suite(package: str, action: tuple[str, ...], folder: Path, suite: str | None) -> str:
    """Returns apt's complaint, or nothing if the package is now in `folder`."""
    private = folder / f"apt-{suite or 'own'}"
    for part in ("parts", "lists/partial", "cache"):
        (private / part).mkdir(parents=True)
    _write_lists(private / "parts", "deb-src" if action == SOURCE else "deb", suite)
    places = {
        "Etc::sourcelist": "/dev/null",
        "Etc::sourceparts": private / "parts",
        "State::status": "/dev/null",
        "State::lists": private / "lists",
        "Cache": private / "cache",
    }
    apt = ["apt-get", "-qq", *(f"-oDir::{name}={place}" for name, place in places.items())]
    # A third-party list without sources fails to update, and does not matter.
    subprocess.run([*apt, "update"], cwd=folder, capture_output=True, check=False)
    result = subprocess.run([*apt, *action, package], cwd=folder, capture_output=True, check=False)
    lines = result.stderr.decode(errors="replace").strip().splitlines() or ["no message"]
    return lines[-1] if result.returncode else ""


def _fetch(package: str, folder: Path, action: tuple[str, ...], is_any: bool = True) -> None:
    if not shutil.which("apt-get"):
        raise NnumatError(
            f"no apt-get here to fetch {package} with: install SPOOLES and pass CalculiX's source "
            "archive with --source, or name a ccx that loads UMATs with --binary"
        )
    complaints = []
    for suite in [None] * is_any + [FALLBACK_SUITE]:
        complaints.append(_try_suite(package, action, folder, suite))
        if not complaints[-1]:
            return
    raise NnumatError(f"apt-get cannot fetch {package}: {complaints[0]}")


def source_archive(package: str, folder: Path) -> Path:
    """The upstream archive of a source package, in `folder`."""
    _fetch(package, folder, SOURCE)
    return next(folder.glob(f"{package}_*.orig.tar.*"))


def files_of(package: str, cache: Path, is_any: bool = True) -> Path:
    """The folder that stands for / in a binary package, which is unpacked and not installed.
    Unless any version will do, it is Debian 12's."""
    root = cache / package
    if not root.is_dir():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            work = Path(scratch)
            _fetch(package, work, BINARY, is_any)
            unpack = ["dpkg-deb", "--extract", str(next(work.glob("*.deb"))), str(work / "root")]
            if subprocess.run(unpack, capture_output=True, check=False).returncode:
                raise NnumatError(f"dpkg-deb cannot unpack {package} into {cache}")
            # Another process may have been quicker.
            with suppress(OSError):
                (work / "root").rename(root)
    return root
