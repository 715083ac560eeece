"""Pictures of a finished CalculiX job."""

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from nn_export.network import Array
from nnumat.report.figures import MODEL, Axes, Figure, label, panels
from umat.calculix.job import Job

_FACES = {
    "hexahedron": ["0123", "4567", "0154", "1265", "2376", "3047"],
    "wedge": ["012", "345", "0143", "1254", "2035"],
    "tetra": ["012", "013", "023", "123"],
    "quad": ["0123"],
    "triangle": ["012"],
}


def force_curve(job: Job) -> tuple[Array, Array] | None:
    """The first printed total force against the first printed displacement, on their main axis."""
    forces, moves = job.printed.all("total force"), job.printed.all("displacements")
    if not forces or [block.time for block in forces] != [block.time for block in moves]:
        return None
    force = np.array([block.rows[0] for block in forces])
    axis = int(np.argmax(np.abs(force).max(axis=0)))
    return np.array([block.rows[0, 1 + axis] for block in moves]), force[:, axis]


def _triangles(mesh: Any) -> Any:
    """Those that are seen along z, farthest first."""
    found = [
        block.data[:, [int(face[0]), int(face[k]), int(face[k + 1])]]
        for block in mesh.cells
        for face in _FACES.get(block.type.rstrip("0123456789"), [])
        for k in range(1, len(face) - 1)
    ]
    triangles = np.concatenate(found) if found else np.empty((0, 3), int)
    sides = np.diff(mesh.points[triangles][:, :, :2], axis=1)
    triangles = triangles[np.abs(np.linalg.det(sides)) > 1e-12 * np.ptp(mesh.points) ** 2]
    return triangles[np.argsort(mesh.points[triangles, 2].mean(axis=1))][-200_000:]


def field(figure: Figure, axes: Axes, mesh: Any, name: str, title: str) -> None:
    values = np.nan_to_num(mesh.point_data[name])
    image = axes.tripcolor(
        *mesh.points.T[:2], _triangles(mesh), values, shading="gouraud", cmap="viridis"
    )
    # The results have six digits, and their rounding must not look like a gradient.
    middle, least = (values.min() + values.max()) / 2, 0.005 * np.abs(values).max()
    if np.ptp(values) < 2 * least:
        image.set_clim(middle - least, middle + least)
    figure.colorbar(image, ax=axes, orientation="horizontal", shrink=0.8, ticks=MaxNLocator(5))
    axes.set_aspect("equal")
    label(axes, title)


def overview(job: Job) -> Figure | None:
    curve, titles = force_curve(job), {"Mises": "Mises stress", "PEEQ": "Equivalent plastic strain"}
    drawable = job.mesh is not None and len(_triangles(job.mesh))
    names = [name for name in titles if drawable and job.mesh and name in job.mesh.point_data]
    if curve is None and not names:
        return None
    figure, axes = panels(len(names) + (curve is not None), size=(4.2, 3.0))
    if curve is not None:
        axes[0].plot(*(np.insert(values, 0, 0) for values in curve), color=MODEL)
        label(axes[0], "Load", "displacement", "force")
    for each, name in zip(axes[curve is not None :], names, strict=True):
        field(figure, each, job.mesh, name, titles[name])
    return figure
