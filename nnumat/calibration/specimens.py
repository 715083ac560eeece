"""The deck of a tensile specimen: half of a round bar, or an eighth of a flat one. In mm."""

from dataclasses import dataclass

import numpy as np

from nn_export.network import Array
from nnumat.calibration.runs import MATERIAL, OUTLINE, Job
from umat.deploy.calculix import LIBRARY_PREFIX

# Elements across the radius or half width, and along the gauge length.
ACROSS_ROUND, ACROSS_FLAT, ALONG_GAUGE = 4, 6, 12
# At the neck they start this much shorter than wide, since it stretches them threefold.
FLATNESS = 0.35
# Outside the gauge length the bar stays uniform.
BEYOND_GAUGE = 2
# CalculiX gives the force on a wedge of 2 degrees.
WEDGES = 180
UNIFORM_INCREMENTS, NECKING_INCREMENTS = 12, 36
# The places of an element's nodes in its plane: the corners, then the middles of the edges.
_CORNERS, _MIDDLES = [(0, 0), (2, 0), (2, 2), (0, 2)], [(1, 0), (2, 1), (1, 2), (0, 1)]
_RINGS = [(_CORNERS, 0), (_CORNERS, 2), (_MIDDLES, 0), (_MIDDLES, 2), (_CORNERS, 1)]
BRICK = [(*place, level) for ring, level in _RINGS for place in ring]
SQUARE = [(*place, 0) for place in _CORNERS + _MIDDLES]


@dataclass(frozen=True)
class Specimen:
    # The diameter of a round one, which has no thickness.
    width: float
    thickness: float
    gauge_length: float
    parallel_length: float
    refinement: int = 1

    @property
    def stress_per_force(self) -> float:
        """The engineering stress, for a unit force on the modelled part."""
        if self.thickness:
            return 4 / (self.width * self.thickness)
        return WEDGES / (np.pi * self.width**2 / 4)

    @property
    def _across(self) -> int:
        return self.refinement * (ACROSS_FLAT if self.thickness else ACROSS_ROUND)

    def _heights(self) -> Array:
        """Of the rows of nodes. One lies at the extensometer's edge."""
        count, half = self.refinement * ALONG_GAUGE, self.gauge_length / 2
        first = min(FLATNESS * self.width / 2 / self._across * count / half, 1)
        places = np.linspace(0, 1, count + 1)
        edges = half * places * (first + (1 - first) * places**2)
        if self.parallel_length > self.gauge_length:
            rest = np.linspace(half, self.parallel_length / 2, BEYOND_GAUGE * self.refinement + 1)
            edges = np.append(edges, rest[1:])
        return np.interp(np.arange(2 * len(edges) - 1) / 2, np.arange(len(edges)), edges)

    def _positions(self, taper: float) -> Array:
        """[across, along, through, axis]. The taper keeps the mean section of the gauge length."""
        heights, layers = self._heights(), self.refinement * (self.thickness > 0)
        shares = np.linspace(0, 1, 2 * self._across + 1), np.linspace(0, 1, 2 * layers + 1)
        across, height, through = np.meshgrid(shares[0], heights, shares[1], indexing="ij")
        widening = 1 + taper * (2 * height - self.gauge_length / 2) / self.parallel_length
        return np.stack(
            [across * widening * self.width / 2, height, through * self.thickness / 2], -1
        )

    def outline(self, displacements: Array) -> Array:
        """Half widths and heights of the edge."""
        return np.asarray(self._positions(0.0)[-1, :, 0, :2] + displacements[:, 1:3])

    def mesh(self, taper: float) -> list[str]:
        positions = self._positions(taper)
        numbers = 1 + np.arange(positions[..., 0].size).reshape(positions.shape[:3])
        kind, places = ("C3D20R", BRICK) if self.thickness else ("CAX8R", SQUARE)
        elements = [
            [numbers[2 * i + a, 2 * j + b, 2 * k + c] for a, b, c in places]
            for i, j, k in np.ndindex(*(max(numbers.shape[axis] // 2, 1) for axis in range(3)))
        ]
        used, lines = np.unique(elements), ["*NODE, NSET=NALL"]
        for node in used:
            lines.append(
                f"{node}, " + ", ".join(f"{x:.10g}" for x in positions.reshape(-1, 3)[node - 1])
            )
        lines.append(f"*ELEMENT, TYPE={kind}, ELSET=EALL")
        for number, nodes in enumerate(elements, 1):
            lines += [
                ", ".join(map(str, part)) for part in ([number, *nodes[:15]], nodes[15:]) if part
            ]
        edge = numbers[-1, 2 * self.refinement * ALONG_GAUGE, 0]
        sets = {"AXIS": numbers[0], "NECK": numbers[:, 0], "END": numbers[:, -1], "GAUGE": edge}
        for name, members in (
            sets | {"MIDDLE": numbers[..., 0], OUTLINE: numbers[-1, :, 0]}
        ).items():
            lines += [f"*NSET, NSET={name}", *map(str, np.intersect1d(members, used))]
        return lines

    def steps(self, uniform: float, last: float, is_detailed: bool = False) -> list[str]:
        """To these engineering strains. Past the first, all further stretch goes into the neck."""
        first = uniform * self.parallel_length / 2
        ends = first, first + (last - uniform) * self.gauge_length / 2
        lines = ["*BOUNDARY", "AXIS, 1, 1", "NECK, 2, 2", *["MIDDLE, 3, 3"] * (self.thickness > 0)]
        for end, count in zip(ends, (UNIFORM_INCREMENTS, NECKING_INCREMENTS), strict=True):
            increment = 1 / (count * self.refinement)
            lines += [
                "*STEP, NLGEOM, INC=1000",
                "*STATIC",
                f"{increment:.6g}, 1, 1e-4, {increment:.6g}",
            ]
            lines += [
                "*CONTROLS, PARAMETERS=FIELD",
                "5e-4, 1e-2",
                "*BOUNDARY",
                f"END, 2, 2, {end:.8g}",
            ]
            lines += ["*NODE PRINT, NSET=END, TOTALS=ONLY", "RF", "*NODE PRINT, NSET=GAUGE", "U"]
            lines += [
                f"*NODE PRINT, NSET={OUTLINE}",
                "U",
                "*EL PRINT, ELSET=EALL",
                "SDV",
            ] * is_detailed
            lines.append("*END STEP")
        return lines

    def job(self, cards: list[str], taper: float, steps: list[str]) -> Job:
        name = LIBRARY_PREFIX + MATERIAL
        material = [
            f"*MATERIAL, NAME={name}",
            *cards,
            f"*SOLID SECTION, ELSET=EALL, MATERIAL={name}",
        ]
        text = "\n".join([*self.mesh(taper), *material, *steps, ""])
        return Job("specimen.inp", {"specimen.inp": text.encode()}, "END", ("GAUGE",))
