"""All yield stresses in a data set, each with how far the material had hardened."""

from dataclasses import dataclass, replace

import numpy as np

from nn_export import tensors
from nn_export.network import Array
from training.data import Dataset
from training.elasticity.plastic_split import PlasticRows
from training.hardening import flow_curve
from training.surfaces import samples as sampling
from training.surfaces.samples import Samples

# Enough to fix a shape's few dozen parameters; more only cost time. Networks get more.
MOST_SAMPLES, MOST_NETWORK_SAMPLES = 600, 2400
# A long curve must not drown a sheet's few numbers.
ROWS_BESIDE_SHEET = 8


def greatest_level(levels: list[Array]) -> float:
    return max((float(np.nan_to_num(level).max()) for level in levels), default=0.0)


@dataclass(frozen=True)
class Evidence:
    """Its lists have an entry for each path, and then one for each set of points."""

    data: Dataset
    paths: list[PlasticRows]
    uses_flow: bool

    @property
    def stresses(self) -> list[Array]:
        return [part.stress for parts in (self.paths, self.data.points) for part in parts]

    def _sheet_samples(self, others: list[Samples]) -> list[Samples]:
        """Points without a level lie on the sheet's own surface; beside others it has any size."""
        sheets = list(map(sampling.from_sheet, self.data.sheets))
        if not others or not all(points.measure for points in self.data.points):
            return sheets
        typical = tensors.mises(others[0].stress).mean()
        return [replace(each, stress=each.stress * typical / each.stress.max()) for each in sheets]

    def samples(self, levels: list[Array], every_flow: bool = False) -> Samples:
        parts = list(map(sampling.from_path, self.paths, levels))
        if self.data.sheets:
            parts = [part.thinned(ROWS_BESIDE_SHEET) for part in parts]
        for points, level in zip(self.data.points, levels[len(self.paths) :], strict=True):
            parts.append(sampling.from_points(points.stress, level))
        found = sampling.join(parts + self._sheet_samples(parts))
        found = replace(found, flow_weight=found.flow_weight * (self.uses_flow or every_flow))
        return found.thinned(MOST_NETWORK_SAMPLES if every_flow else MOST_SAMPLES)

    def _point_levels(self, sizes: list[Array]) -> list[Array]:
        """Plastic work becomes plastic strain through one curve for all sets that give it."""
        sets = self.data.points
        levels = [
            np.full(len(each.stress), np.nan) if each.level is None else each.level for each in sets
        ]
        by_work = [index for index, each in enumerate(sets) if each.measure == "work"]
        if by_work:
            work = np.concatenate([levels[index] for index in by_work])
            strain = flow_curve.work_to_strain(work, np.concatenate([sizes[k] for k in by_work]))
            order = np.argsort(work)
            for index in by_work:
                levels[index] = np.interp(levels[index], work[order], strain[order])
        return levels

    def levels(self, conjugates: list[Array], sizes: list[Array]) -> list[Array]:
        """Equivalent plastic strains, given each row's stress over its plastic work per peeq."""
        levels = [rows.accumulate(part) for rows, part in zip(self.paths, conjugates, strict=False)]
        return levels + self._point_levels(sizes[len(self.paths) :])

    def first_levels(self) -> list[Array]:
        """Levels that need no shape. Equal work means equal hardening whatever the direction."""
        if not self.stresses:
            return []
        scale = tensors.mises(np.concatenate(self.stresses)).mean()
        sizes = [np.full(len(stress), scale) for stress in self.stresses]
        return self.levels([stress / scale for stress in self.stresses], sizes)
