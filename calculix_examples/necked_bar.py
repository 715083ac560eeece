"""Rebuilds the tutorial's necked bar with CalculiX: python -m calculix_examples.necked_bar

A round bar of an invented steel, in MPa: E 200000, and a yield stress of 800 (0.008 + peeq)^0.15.
It is pulled with *PLASTIC, on a finer mesh and with another taper than `fit --necking` uses.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from nn_export.network import Array
from nnumat.calibration.runs import Job, run_job
from nnumat.calibration.specimens import Specimen
from umat.deploy.calculix import LIBRARY_PREFIX

Law = Callable[[Array], Array]
BAR, TAPER = Specimen(6, 0, 25, 32), 0.004
# The bar is taken to break when its load has fallen to this share.
BREAKS = 0.72


def swift(peeq: Array) -> Array:
    return 800 * (0.008 + peeq) ** 0.15


def plastic_job(specimen: Specimen, law: Law, taper: float, steps: list[str]) -> Job:
    peeq = 3 * np.linspace(0, 1, 150) ** 3
    rows = (f"{stress:.6g}, {strain:.6g}" for stress, strain in zip(law(peeq), peeq, strict=True))
    job = specimen.job(["*ELASTIC", "200000, 0.3", "*PLASTIC", *rows], taper, steps)
    text = job.files[job.deck].replace(LIBRARY_PREFIX.encode(), b"")
    # *PLASTIC's tangent is not exact, and in a flat neck it does not reach the finer tolerance.
    if specimen.thickness:
        text = text.replace(b"5e-4, 1e-2", b"5e-3, 1e-2")
    return replace(job, files={job.deck: text})


def tensile_curve(
    specimen: Specimen, law: Law, further: float, refinement: int = 2
) -> tuple[Array, Array]:
    """Engineering strain and stress, to at most `further` past the greatest load."""
    peeq = np.linspace(1e-3, 0.5, 5000)
    neck = np.expm1(peeq[np.argmax(law(peeq) * np.exp(-peeq))])
    # The first two steps resolve the elastic range and first yield.
    later = specimen.steps(0.9 * neck, neck + further)
    steps = specimen.steps(0.003, 0.01) + later[later.index("*STEP, NLGEOM, INC=1000") :]
    run = run_job(plastic_job(replace(specimen, refinement=refinement), law, TAPER, steps), b"")
    strain, stress = 2 * run.travel / specimen.gauge_length, run.force * specimen.stress_per_force
    end = np.argmax(np.append((stress < BREAKS * stress.max()) & (strain > neck), True))
    return np.append(0, strain[:end]), np.append(0, stress[:end])


if __name__ == "__main__":
    lines = ["Diameter: 6 mm", "Gauge length: 25 mm", "Parallel length: 32 mm"]
    lines.append("Extensometer [mm],Force [N]")
    for strain, stress in zip(*tensile_curve(BAR, swift, 0.2), strict=True):
        lines.append(f"{25 * strain:.5f},{9 * np.pi * stress:.1f}")
    Path(__file__).with_suffix(".csv").write_text("\n".join(lines) + "\n")
