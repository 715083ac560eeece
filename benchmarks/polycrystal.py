"""How the FFT solver's time and its answer change with the grid."""

import time
from pathlib import Path

import numpy as np

import nnumat
from training.data import AXIAL
from training.polycrystal.cell import make_cell, to_basis
from training.polycrystal.settings import Settings
from training.polycrystal.solver import Solver


def taylor_factor(voxels: int, grains: int) -> float:
    """The tensile flow stress over the critical shear stress, without hardening."""
    cell, axis = make_cell(Settings(voxels, grains, hardening_modulus=0)), to_basis(1.0 * AXIAL)
    solver = Solver(cell, np.eye(6) - np.outer(axis, axis))
    for strain in np.linspace(0.05, 1.5, 30):
        solver.advance(strain * axis)
    return float(axis @ solver.stress.mean(axis=1) / cell.critical_stress)


def run(folder: Path) -> None:
    print("\n| voxels | paths | seconds | microseconds a voxel and path | Taylor factor |")
    print("| --- " * 5 + "|")
    for voxels, paths in ((16, 140), (32, 14)):
        started = time.perf_counter()
        nnumat.rve(folder / f"cell-{time.time_ns()}", voxels=voxels, paths=paths)
        seconds = time.perf_counter() - started
        each = 1e6 * seconds / (paths * voxels**3)
        print(
            f"| {voxels}^3 | {paths} | {seconds:.0f} | {each:.0f} | "
            f"{taylor_factor(voxels, 200):.3f} |"
        )
