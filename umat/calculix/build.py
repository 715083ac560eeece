"""Building a CalculiX that loads UMATs, into the user's cache. CalculiX is GPL and never ships."""

import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from nn_export.errors import NnumatError
from nn_export.files import replacing, write_atomically
from umat.sources import amalgamate

PACKAGES = "gcc gfortran make bzip2 libspooles-dev libarpack2-dev liblapack-dev"
C_FLAGS = (
    "-O2 -w -std=gnu99 -fpermissive -I/usr/include/spooles -DARCH=Linux -DSPOOLES -DARPACK "
    "-DMATRIXSTORAGE -DUSE_MT=1 -DCALCULIX_EXTERNAL_BEHAVIOURS_SUPPORT"
)
FORTRAN_FLAGS = "-O2 -w -fallow-argument-mismatch"
LIBRARIES = ["-lspooles", "-larpack", "-llapack", "-lblas", "-lpthread", "-ldl", "-lm", "-fopenmp"]


def cache_folder() -> Path:
    if chosen := os.environ.get("NNUMAT_CACHE"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "nnumat"


def cached_solver() -> Path:
    return cache_folder() / "ccx"


def build_solver(archive: Path | None, say: Callable[[str], None]) -> Path:
    """Compile CalculiX from `archive`, or else from the distribution's source package."""
    _require_build_tools()
    with tempfile.TemporaryDirectory(prefix="nnumat-ccx-") as scratch:
        work = Path(scratch)
        if archive is None:
            say("Fetching the source package calculix-ccx")
            archive = _fetch_source(work)
        main = _unpack(archive, work)
        say(f"Compiling {main.stem}: about 3 minutes, once")
        library = f"{main.stem}.a"
        flags = [f"CFLAGS={C_FLAGS}", f"FFLAGS={FORTRAN_FLAGS}"]
        _run(["make", f"-j{os.cpu_count() or 1}", *flags, library, f"{main.stem}.o"], main.parent)
        # The objects stay, so that the linked-in route costs one link and not a second build.
        for built, kept in ((main.parent / library, "ccx.a"), (main.with_suffix(".o"), "ccx.o")):
            write_atomically(cache_folder() / kept, built.read_bytes())
    return _link(cached_solver(), [])


def linked_solver(say: Callable[[str], None]) -> Path:
    """A CalculiX with the UMAT linked in, made from the cached objects when first needed."""
    source = "#define NNUMAT_ONLY_CALCULIX\n" + amalgamate("hosts/umat_entry.c")
    objects = cache_folder() / "ccx.a"
    if not objects.is_file():
        build_solver(None, say)
    version = hashlib.sha256(f"{source}{objects.stat().st_mtime}".encode()).hexdigest()[:12]
    solver = cache_folder() / f"ccx-linked-{version}"
    if not solver.is_file():
        say("Linking the UMAT into CalculiX, once")
        with tempfile.TemporaryDirectory(prefix="nnumat-ccx-") as scratch:
            (Path(scratch) / "umat.c").write_text(source)
            _run(["gcc", "-O3", "-fno-math-errno", "-c", "umat.c"], Path(scratch))
            _link(solver, [f"{scratch}/umat.o"])
    return solver


def _link(solver: Path, objects: list[str]) -> Path:
    with replacing(solver) as scratch:
        command = ["gfortran", "-o", str(scratch), "ccx.o", *objects, "ccx.a", *LIBRARIES]
        _run(command, cache_folder())
    return solver


def _require_build_tools() -> None:
    missing = [tool for tool in ("gcc", "gfortran", "make", "tar") if not shutil.which(tool)]
    if not Path("/usr/include/spooles").is_dir():
        missing.append("the SPOOLES headers")
    if missing:
        raise NnumatError(
            f"building CalculiX needs {', '.join(missing)}: sudo apt-get install {PACKAGES}"
        )


def _fetch_source(work: Path) -> Path:
    """`apt-get source` through a private list, so that it needs no root and changes nothing."""
    if not shutil.which("apt-get"):
        raise NnumatError("no apt-get here: pass CalculiX's source archive with --source")
    for folder in ("parts", "lists/partial", "cache"):
        (work / folder).mkdir(parents=True)
    for listing in (Path("/etc/apt/sources.list"), *Path("/etc/apt/sources.list.d").glob("*")):
        if listing.is_file() and listing.suffix in (".list", ".sources"):
            text = re.sub(r"(?m)^Types:.*$", "Types: deb-src", listing.read_text())
            (work / "parts" / listing.name).write_text(re.sub(r"(?m)^deb\s", "deb-src ", text))
    apt = ["apt-get", "-qq", "-o", "Dir::Etc::sourcelist=/dev/null"]
    for option, folder in (("Etc::sourceparts", "parts"), ("State::lists", "lists")):
        apt += ["-o", f"Dir::{option}={work / folder}"]
    apt += ["-o", f"Dir::Cache={work / 'cache'}"]
    # A third-party list without sources fails to update, and does not matter.
    subprocess.run([*apt, "update"], cwd=work, capture_output=True, check=False)
    _run([*apt, "source", "--download-only", "calculix-ccx"], work)
    return next(work.glob("calculix-ccx_*.orig.tar.*"))


def _unpack(archive: Path, work: Path) -> Path:
    if not archive.is_file():
        raise NnumatError(f"{archive}: no such source archive")
    _run(["tar", "--no-same-owner", "-xf", str(archive.absolute())], work)
    mains = [path for path in work.rglob("ccx_*.c") if re.fullmatch(r"ccx_[\d.]+", path.stem)]
    if not mains:
        raise NnumatError(f"{archive}: holds no ccx_<version>.c, so it is not CalculiX's source")
    return mains[0]


def _run(command: Sequence[str], folder: Path) -> None:
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if result.returncode:
        log = cache_folder() / "build.log"
        write_atomically(log, result.stdout + result.stderr)
        cause = (result.stderr.strip().splitlines() or ["no message"])[-1]
        raise NnumatError(f"{command[0]} failed: {cause} (the whole output is in {log})")
