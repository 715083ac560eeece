"""CalculiX's .frd field results as meshio meshes, and so as VTU."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

import meshio
import numpy as np

from nn_export import tensors
from nn_export.files import replacing, write_atomically
from nn_export.network import Array

# By the file's type number: the cell, and which of the listed nodes it takes in which order.
CELLS = {
    1: ("hexahedron", range(8)),
    2: ("wedge", range(6)),
    3: ("tetra", range(4)),
    4: ("hexahedron20", [*range(12), *range(16, 20), *range(12, 16)]),
    5: ("wedge", range(6)),
    6: ("tetra10", range(10)),
    7: ("triangle", range(3)),
    8: ("triangle6", range(6)),
    9: ("quad", range(4)),
    10: ("quad8", range(8)),
    11: ("line", range(2)),
    12: ("line3", range(3)),
}


def _blocks(path: Path) -> Iterator[tuple[str, list[str]]]:
    """Each block's heading and records."""
    heading, records = "", list[str]()
    with path.open(encoding="utf-8", errors="replace") as file:
        for line in file:
            if line.startswith(" -3"):
                yield heading, records
                heading, records = "", []
            elif line.startswith(" -"):
                records.append(line.rstrip())
            elif line[:6].strip() in ("2C", "3C", "100C"):
                heading = line


def _nodal_values(records: list[str]) -> tuple[list[int], Array]:
    nodes, rows = [], list[list[str]]()
    for record in records:
        if record.startswith(" -1"):
            nodes.append(int(record[3:13]))
            rows.append([])
        if record[:3] in (" -1", " -2"):
            rows[-1] += [record[start : start + 12] for start in range(13, len(record), 12)]
    width = max(map(len, rows), default=0)
    padded = [row + ["nan"] * (width - len(row)) for row in rows]
    return nodes, np.array(padded, float).reshape(len(rows), width)


def _cells(records: list[str], place: dict[int, int]) -> list[tuple[str, Any]]:
    elements: list[tuple[int, list[int]]] = []
    for record in records:
        if record.startswith(" -1"):
            elements.append((int(record[13:18]), []))
        else:
            numbers = (record[start : start + 10] for start in range(3, len(record), 10))
            elements[-1][1].extend(place.get(int(number), -1) for number in numbers)
    # The open ends of a fluid network are no nodes.
    elements = [(kind, nodes) for kind, nodes in elements if -1 not in nodes]
    return [
        (name, np.array([nodes for kind, nodes in elements if kind == code])[:, list(order)])
        for code, (name, order) in CELLS.items()
        if any(kind == code for kind, _ in elements)
    ]


def _named(name: str, values: Array) -> dict[str, Array]:
    if name == "SDV":
        return {f"SDV{k + 1}": column for k, column in enumerate(values.T)} | {"PEEQ": values[:, 0]}
    if name == "STRESS":
        # The file's shears are xy, yz, zx, which is also VTK's order; the Mises stress ignores it.
        return {"S": values, "Mises": tensors.mises(values)}
    renamed = {"DISP": "U", "PE": "PEEQ"}.get(name, name)
    return {renamed: values[:, 0] if values.shape[1] == 1 else values}


def _field(records: list[str], place: dict[int, int]) -> dict[str, Array]:
    """NaN where it has no value. Contact results also come for nodes that are not in the mesh."""
    nodes, values = _nodal_values(records)
    rows = np.array([place.get(node, -1) for node in nodes], int)
    if not np.any(rows >= 0) or not values.shape[1]:
        return {}
    spread = np.full((len(place), values.shape[1]), np.nan)
    spread[rows[rows >= 0]] = values[rows >= 0]
    return _named(records[0][5:13].strip(), spread)


def read_frames(path: Path) -> Iterator[tuple[float, Any]]:
    """The time and mesh of each increment in an ASCII .frd file."""
    points, cells, place = np.empty((0, 3)), list[tuple[str, Any]](), dict[int, int]()
    for key, blocks in itertools.groupby(_blocks(path), lambda block: block[0][:24]):
        fields, is_mode = dict[str, Array](), False
        for heading, records in blocks:
            if key[:6].strip() == "2C":
                nodes, points = _nodal_values(records)
                place = {node: index for index, node in enumerate(nodes)}
            elif key[:6].strip() == "3C":
                cells = _cells(records, place)
            elif heading:
                fields |= _field(records, place)
                is_mode = "MODAL" in heading
        if fields:
            yield float(key[12:]), meshio.Mesh(points, cells, fields, info={"is_mode": is_mode})


def _write_vtu(mesh: Any, path: Path) -> None:
    with replacing(path) as scratch:
        meshio.write(scratch, mesh, file_format="vtu")


def convert(path: Path, skip_last: bool = False) -> Any | None:
    """Writes the last frame as NAME.vtu and all as NAME.pvd. Returns the last, if there is one."""
    mesh, entries, frames = None, [], read_frames(path)
    if skip_last:
        frames = (frame for frame, _ in itertools.pairwise(frames))
    for number, (time, mesh) in enumerate(frames, 1):
        name = f"{path.stem}_frames/{number:04d}.vtu"
        _write_vtu(mesh, path.parent / name)
        entries.append(f'<DataSet timestep="{time}" file={quoteattr(name)}/>')
    if mesh is not None:
        _write_vtu(mesh, path.with_suffix(".vtu"))
        listing = ['<VTKFile type="Collection"><Collection>', *entries, "</Collection></VTKFile>\n"]
        write_atomically(path.with_suffix(".pvd"), "\n".join(listing))
    return mesh
