"""Rebuilds the example meshes, in mm: python -m calculix_examples.meshes"""

import re
import tempfile
from collections.abc import Callable
from pathlib import Path

import meshio
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
# Coordinates from 0 to 1 along each grid direction, to x, y and z.
Mapping = Callable[[Array, Array, Array], tuple[Array, Array, Array]]


def _grid(counts: tuple[int, int, int], mapping: Mapping) -> tuple[Array, Indices, Indices]:
    """Points, their numbers as a 3D array, and quadrilaterals or (with layers) hexahedra."""
    unit = np.meshgrid(*(np.linspace(0, 1, count + 1) for count in counts), indexing="ij")
    points = np.stack(mapping(*unit), axis=-1).reshape(-1, 3).round(6) + 0.0
    index = np.arange(len(points)).reshape(unit[0].shape)
    faces = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], axis=-1)
    if not counts[2]:
        return points, index, faces.reshape(-1, 4)
    return (
        points,
        index,
        np.concatenate([faces[:, :, :-1], faces[:, :, 1:]], axis=-1).reshape(-1, 8),
    )


def _deck(points: Array, cells: Indices, element: str, sets: dict[str, Indices]) -> str:
    kind = {3: "triangle", 4: "quad", 8: "hexahedron"}[cells.shape[1]]
    node_sets = {name: nodes.ravel() for name, nodes in sets.items()}
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "mesh.inp"
        meshio.abaqus.write(path, meshio.Mesh(points, [(kind, cells)], point_sets=node_sets), ".8g")
        text = path.read_text()
    text = text[text.index("*NODE") :].replace("*NODE", "*NODE, NSET=NALL", 1)
    # meshio picks an element type for the shape alone.
    text = re.sub(r"\*ELEMENT.*", f"*ELEMENT, TYPE={element}, ELSET=EALL", text)
    return f"** Made by python -m calculix_examples.meshes\n{text}"


def _bar_sets(index: Indices) -> dict[str, Indices]:
    sets = {"LEFT": index[0], "PULLED": index[-1], "BOTTOM": index[:, 0], "BACK": index[:, :, 0]}
    return sets | {"PROBE": index[-1, :1, 0], "CORNER": index[0, :1, 0]}


def _half_width(x: Array) -> Array:
    return np.asarray(14 - 4 * np.cos(np.pi * np.clip((x - 10) / 25, 0, 1)))


def bar(refinement: float = 1) -> str:
    """A quarter of a flat bar: 50 long, 10 wide at its middle and 18 at the grip; 3800
    triangles."""
    counts = round(76 * refinement), round(25 * refinement), 0
    points, index, quads = _grid(counts, lambda u, v, w: (50 * u, v * _half_width(50 * u), w))
    # Alternating diagonals leave the mesh without a preferred direction.
    odd = (np.add(*np.divmod(np.arange(len(quads)), counts[1])) % 2 == 1)[:, None]
    quads = np.where(odd, np.roll(quads, 1, axis=1), quads)
    deck = _deck(points, quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3), "CPS3", _bar_sets(index))
    # Element A is at the middle of the bar, and B at its edge where it starts to widen.
    return f"{deck}*ELSET, ELSET=A\n1\n*ELSET, ELSET=B\n{2 * counts[1] * round(0.24 * counts[0])}\n"


def bar_3d() -> str:
    """An eighth of that bar, 8 thick."""
    points, index, cells = _grid(
        (20, 6, 2), lambda u, v, w: (50 * u, v * _half_width(50 * u), 4 * w)
    )
    return _deck(points, cells, "C3D8", _bar_sets(index))


def block(counts: tuple[int, int, int], size: tuple[float, float, float]) -> str:
    points, index, cells = _grid(counts, lambda u, v, w: (size[0] * u, size[1] * v, size[2] * w))
    return _deck(
        points, cells, "C3D8", _bar_sets(index) | {"TOP": index[:, -1], "FRONT": index[..., -1]}
    )


def plate() -> str:
    """A quarter of a square plate of side 40 with a hole of radius 5."""

    def mapping(u: Array, v: Array, w: Array) -> tuple[Array, Array, Array]:
        cosine, sine = np.cos(v * np.pi / 2), np.sin(v * np.pi / 2)
        radius = 5 * (4 / np.maximum(cosine, sine)) ** u
        return radius * cosine, radius * sine, w

    points, index, cells = _grid((12, 20, 0), mapping)
    sets = {"LEFT": index[:, -1], "BOTTOM": index[:, 0], "PULLED": index[-1, :11]}
    return _deck(points, cells, "CPS4", sets | {"PROBE": index[-1, :1]})


def bent_slice() -> str:
    """20 layers, whose right face stays plane: it turns and moves by two displacements of TURN."""
    points, index, cells = _grid((1, 20, 1), lambda u, v, w: (0.02 * u, v - 0.5, 0.02 * w))
    turn = len(points) + 1
    lines = ["*NODE, NSET=TURN", f"{turn}, 0.02, 0., 0.", "*EQUATION"]
    for node in index[-1].ravel():
        lines += ["3", f"{node + 1}, 1, -1., {turn}, 1, {points[node, 1]:.3f}, {turn}, 2, 1."]
    return _deck(points, cells, "C3D8I", _bar_sets(index)) + "\n".join(lines) + "\n"


def all_meshes() -> dict[str, str]:
    return {
        "bar_mesh.inp": bar(),
        "bar_3d_mesh.inp": bar_3d(),
        "cube_mesh.inp": block((1, 1, 1), (1, 1, 1)),
        "strip_mesh.inp": block((10, 2, 1), (50, 10, 1)),
        "plate_mesh.inp": plate(),
        "slice_mesh.inp": bent_slice(),
    }


if __name__ == "__main__":
    for file_name, content in all_meshes().items():
        Path(__file__).with_name(file_name).write_text(content)
