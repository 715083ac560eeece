"""The picture of a CalculiX job: its load curve, and its last fields."""

from typing import Any

import numpy as np

from nn_export.network import Array
from nnumat.report import mesh_plots
from nnumat.report.figures import MODEL, Figure, label, panels
from umat.calculix.job import Job

_TITLES = {"Mises": "Mises stress", "PEEQ": "Equivalent plastic strain", "NDTEMP": "Temperature"}


def force_curve(job: Job) -> tuple[Array, Array] | None:
    """The first printed total force against the first printed displacement, on their main axis."""
    forces = {block.time: block.rows for block in job.printed.all("total force")}
    moves = {block.time: block.rows for block in job.printed.all("displacements")}
    # A job that was stopped may have printed only a part of its last increment.
    times = [time for time in forces if time in moves]
    times = [time for time in times if forces[time].shape[1] == 3 and moves[time].shape[1] == 4]
    if not times:
        return None
    force = np.array([forces[time][0] for time in times])
    axis = int(np.argmax(np.abs(force).max(axis=0)))
    return np.array([moves[time][0, 1 + axis] for time in times]), force[:, axis]


def _fields(mesh: Any) -> dict[str, Array]:
    if mesh is None or not mesh.cells:
        return {}
    found = {
        title: mesh.point_data[name] for name, title in _TITLES.items() if name in mesh.point_data
    }
    return found or {"Displacement": np.linalg.norm(mesh_plots.displacement(mesh), axis=1)}


def overview(job: Job) -> Figure | None:
    curve, fields = force_curve(job), _fields(job.mesh)
    if curve is None and not fields:
        return None
    figure, axes = panels(len(fields) + (curve is not None), columns=4, size=(4.2, 3.4))
    if curve is not None:
        axes[0].plot(*(np.insert(values, 0, 0) for values in curve), color=MODEL)
        label(axes[0], "Load", "displacement", "force")
    for each, (title, values) in zip(axes[curve is not None :], fields.items(), strict=True):
        mesh_plots.field(figure, each, job.mesh, values, title)
    return figure
