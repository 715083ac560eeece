"""One path through the pi-plane: the stress keeps its direction, and the strain is driven."""

from dataclasses import dataclass

import numpy as np

from nn_export import tensors
from nn_export.network import Array
from training.polycrystal.cell import BASIS, Cell, to_basis
from training.polycrystal.settings import Settings
from training.polycrystal.solver import Solver

# Slip ignores pressure, so a little of it costs nothing, and lets the data show the bulk modulus.
PRESSURE_SHARE = 0.1
# In shares of the final strain: the cycles' turns, and the range in which unloading begins.
CYCLES, LATEST_FIRST_UNLOADING, LAST_UNLOADING = (0.6, -0.6, 0.8, -0.8, 1.0), 0.5, 0.95
# In yield strains: unloading begins past yield, and goes from partial to yielding in reverse.
FIRST_UNLOADING, UNLOADING_DEPTH, DEFAULT_REACH = 1.3, (0.5, 3.5), 5
# First slip is extrapolated from an elastic probe of this share of it, solved this exactly. One
# row is put the same share below it.
PROBE, PROBE_TOLERANCE = 1e-3, 1e-8


@dataclass(frozen=True)
class PathResult:
    # Rows of mean strain, mean stress and the accumulated equivalent plastic strain.
    rows: Array
    first_yield: Array
    iterations: int
    # The last Mises stress and total slip of each voxel, where wanted.
    fields: Array


def lode_angle(settings: Settings, index: int) -> float:
    return float(np.radians(settings.first_angle) + 2 * np.pi * index / settings.paths)


def _turning_points(settings: Settings, index: int, yield_share: float) -> list[float]:
    """In shares of the final strain."""
    if settings.loading == "cyclic":
        return list(CYCLES)
    generator, points = np.random.default_rng([settings.seed, settings.paths, index]), []
    count = int(generator.integers(1, 4)) * (settings.loading == "unloading")
    earliest = min(FIRST_UNLOADING * yield_share, LATEST_FIRST_UNLOADING)
    for peak in np.sort(generator.uniform(earliest, LAST_UNLOADING, count)):
        points += [peak, peak - generator.uniform(*UNLOADING_DEPTH) * yield_share]
    return [*points, 1.0]


def _shares(points: list[float], steps: int) -> Array:
    legs = zip([0.0, *points], points, strict=False)
    return np.concatenate(
        [np.linspace(a, b, 1 + max(round(abs(b - a) * steps), 1))[1:] for a, b in legs]
    )


def first_yield(cell: Cell, direction: Array) -> tuple[float, Array]:
    """The strain along `direction` at which the first voxel slips, and the mean stress there."""
    probe = PROBE * cell.critical_stress / cell.moduli.max()
    solver = Solver(cell, np.eye(6) - np.outer(direction, direction), PROBE_TOLERANCE)
    solver.advance(probe * direction)
    greatest = max(
        np.abs(
            np.einsum("ni,in->n", cell.schmid[cell.grain.ravel(), system], solver.stress[:5])
        ).max()
        for system in range(12)
    )
    factor = float(cell.critical_stress / greatest)
    return probe * factor, solver.stress.mean(axis=1) * factor


def run_path(cell: Cell, settings: Settings, index: int, keeps_fields: bool) -> PathResult:
    pressure = (-1) ** index * PRESSURE_SHARE * tensors.IDENTITY / np.sqrt(3)
    direction = to_basis(
        tensors.unit(tensors.lode_direction(lode_angle(settings, index)) + pressure)
    )
    onset, onset_stress = first_yield(cell, direction)
    typical = np.sqrt(2 / 3) * 2 * cell.critical_stress / cell.moduli[:, 0].mean()
    reach = np.sqrt(1.5) * settings.strain if settings.strain else DEFAULT_REACH * typical
    loads = reach * _shares(_turning_points(settings, index, typical / reach), settings.steps)
    if loads.max() > onset:
        loads = np.insert(loads, np.argmax(loads > onset), onset * (1 - PROBE))
    solver, rows, peeq = Solver(cell, np.eye(6) - np.outer(direction, direction)), [], 0.0
    for load in loads:
        before = solver.state[:5].mean(axis=1)
        solver.advance(load * direction)
        flowed = np.linalg.norm(solver.state[:5].mean(axis=1) - before) * solver.state[5].any()
        peeq += np.sqrt(2 / 3) * float(flowed)
        means = (field.mean(axis=1) for field in (solver.strain, solver.stress))
        strain, stress = next(means), direction * (direction @ next(means))
        rows.append([*strain @ BASIS, *stress @ BASIS, peeq])
    fields = np.stack([np.sqrt(1.5) * np.linalg.norm(solver.stress[:5], axis=0), solver.state[5]])
    return PathResult(
        np.array(rows), onset_stress @ BASIS, solver.iterations, fields[: 2 * keeps_fields]
    )
