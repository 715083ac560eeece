"""Whole CalculiX jobs against *PLASTIC, and the commands' own time and memory."""

import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import nnumat
from benchmarks.models import trained
from calculix_examples import meshes
from nnumat.studies.bar import deploy_bars
from training.tables.writing import write_table
from umat.calculix.job import run_deck

DECKS = Path(__file__).parent.parent / "tests" / "fixtures" / "decks"


def _race(name: str, ours: Path, theirs: Path, repeats: int) -> None:
    """Side by side, a core each, so that both meet the same load on the machine."""
    with ThreadPoolExecutor(2) as pool:
        runs = [list(pool.map(run_deck, (ours, theirs))) for _ in range(repeats)]
    learned, own = (min(jobs, key=lambda job: job.seconds) for jobs in zip(*runs, strict=True))
    times = f"{learned.seconds:.2f} | {own.seconds:.2f} | {learned.seconds / own.seconds:.2f}"
    print(f"| {name} | {times} | {learned.iterations}, {own.iterations} |", flush=True)


def _race_swapped(name: str, deck: Path, folder: Path, repeats: int) -> None:
    """The deck with its own table as the learned law, against the deck as it is."""
    job = folder / deck.stem
    model = nnumat.fit(deck, job / "steel")["model"]
    nnumat.deploy(model, "calculix", job, into=deck)
    _race(name, job / deck.name, Path(shutil.copy(deck, job / "twin.inp")), repeats)


def _race_bar(name: str, folder: Path, refinement: float, repeats: int) -> None:
    deploy_bars(trained("bar", folder)[0], folder / "bar", ["bar_plastic"], refinement)
    _race(name, folder / "bar" / "bar.inp", folder / "bar" / "bar_plastic.inp", repeats)


def _explicit_deck(folder: Path) -> Path:
    """A block of 1000 elements hits a wall, and most of it flows."""
    lines = [
        *("*MATERIAL, NAME=STEEL", "*ELASTIC", "200000, 0.3", "*DENSITY", "7.8e-9"),
        *("*PLASTIC", "300, 0", "500, 0.1", "700, 1"),
        "*SOLID SECTION, ELSET=EALL, MATERIAL=STEEL",
        *("*INITIAL CONDITIONS, TYPE=VELOCITY", "NALL, 1, -100000.", "LEFT, 1, 0."),
        *("*BOUNDARY", "LEFT, 1", "BOTTOM, 2", "BACK, 3"),
        *("*STEP, NLGEOM, INC=100000", "*DYNAMIC, EXPLICIT", "1e-8, 2e-5"),
        *("*NODE PRINT, NSET=PROBE, FREQUENCY=100000", "U", "*END STEP", ""),
    ]
    deck = folder / "impact.inp"
    deck.write_text(meshes.block((40, 5, 5), (40, 5, 5)) + "\n".join(lines))
    return deck


def run_jobs(folder: Path) -> None:
    print("\n| job | learned, s | *PLASTIC, s | ratio | iterations |\n" + "| --- " * 5 + "|")
    _race_bar("small-strain bar, 3800 elements", folder, 1.0, 3)
    _race_swapped("necking bar, NLGEOM", DECKS / "necking_bar.inp", folder, 5)
    _race_swapped("explicit impact, NLGEOM", _explicit_deck(folder), folder, 3)


def run_large_job(folder: Path) -> None:
    _race_bar("small-strain bar, 38000 elements", folder, np.sqrt(10), 1)


# A child starts with its parent's peak memory, so a small process stands between the two.
_WATCHER = """import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(f"{time.perf_counter() - started:.2f} | {peak // 1024}")"""


def _measure(name: str, folder: Path, *arguments: str) -> None:
    command = [sys.executable, "-c", _WATCHER, sys.executable, *arguments]
    print(f"| {name} | {subprocess.check_output(command, cwd=folder, text=True).strip()} |")


def run_commands(folder: Path) -> None:
    model = str(trained("Hosford 8", folder)[1])
    write_table(folder / "load.csv", {"e11": 0.01 * np.sin(np.linspace(0, 12, 10**6))}, single=True)
    for rows in (10**4, 10**6):
        strain = np.linspace(0, 0.1, rows)
        stress = np.minimum(200e3 * strain, 300 * (0.85 + strain / 0.01) ** 0.2)
        write_table(
            folder / f"{rows}.csv",
            {"strain": strain, "stress": np.random.default_rng(0).normal(stress)},
            single=True,
        )
    polycrystal = Path(__file__).parent.parent / "calculix_examples" / "polycrystal.csv"
    commands = {
        "--help": ["--help"],
        "inspect": ["inspect", model],
        "drive, 1000 increments": ["drive", model, "--steps", "1000", "-o", "out.csv"],
        "drive, a table of a million increments": ["drive", model, "load.csv", "-o", "out.csv"],
        "fit, a curve of 10,000 rows": ["fit", "10000.csv", "-o", "fitted"],
        "fit, a curve of 1,000,000 rows": ["fit", "1000000.csv", "-o", "fitted"],
        "fit, 14 polycrystal paths": ["fit", str(polycrystal), "-o", "fitted"],
        "fit, the tutorial's curve": [
            "fit",
            str(polycrystal.with_name("tensile_test.csv")),
            "-o",
            "fitted",
        ],
        "rve, 140 paths": ["rve", "-o", f"cell-{time.time_ns()}"],
    }
    print("\n| command | seconds | MB |\n| --- | --- | --- |")
    for name, arguments in commands.items():
        _measure(name, folder, "-m", "nnumat", *arguments)
