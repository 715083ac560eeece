"""--orthotropic: rolled sheet and textured metal, with three planes of symmetry."""

from nn_export import tensors
from training.log import Log
from training.surfaces.family import SurfaceFamily
from training.surfaces.samples import Samples
from training.surfaces.settings import SurfaceSettings
from training.surfaces.shapes import HILL, GaugePlan, Shape

# Two normal stresses whose directions have a cosine below this are each other's reverse.
OPPOSITE = -0.9


class SheetMetal(SurfaceFamily):
    classical_shape = HILL
    has_axes = True

    @classmethod
    def is_chosen(cls, settings: SurfaceSettings) -> bool:
        return settings.orthotropic

    def candidates(self, samples: Samples, log: Log) -> list[Shape]:
        found = [HILL, HILL.with_gauges(*HILL.gauges, GaugePlan(6, 3))]
        normal = tensors.unit(tensors.deviator(samples.stress))[:, :3]
        if (normal @ normal.T).min() < OPPOSITE:
            found.append(HILL.with_gauges(*HILL.gauges, GaugePlan(8, 3, True)))
        return found
