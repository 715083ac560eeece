"""The default: an isotropic material that does not feel the mean stress."""

import numpy as np

from nn_export import tensors
from training.log import Log
from training.surfaces.family import SurfaceFamily
from training.surfaces.samples import Samples
from training.surfaces.settings import SurfaceSettings
from training.surfaces.shapes import QUADRATIC, VON_MISES, GaugePlan, Shape

# Lode angles, in radians, that are closer than this are one kind of loading.
SAME_LOADING = 0.1
SHEAR_ANGLE = np.pi / 6
# From von Mises toward Tresca's hexagon, by ever higher powers.
SYMMETRIC = [
    (GaugePlan(1, 3),),
    (QUADRATIC, GaugePlan(1, 3)),
    (GaugePlan(1, 3), GaugePlan(1, 4), GaugePlan(1, 5)),
    (QUADRATIC, GaugePlan(1, 3), GaugePlan(2, 5)),
    (GaugePlan(1, 3), GaugePlan(2, 5), GaugePlan(2, 8)),
]
# Stronger in tension than in compression, or the reverse.
ASYMMETRIC = [(QUADRATIC, GaugePlan(1, 2, True)), (GaugePlan(2, 2, True), GaugePlan(3, 4, True))]


class Metal(SurfaceFamily):
    classical_shape = VON_MISES

    @classmethod
    def is_chosen(cls, settings: SurfaceSettings) -> bool:
        return True

    def candidates(self, samples: Samples, log: Log) -> list[Shape]:
        angle = tensors.pi_plane(tensors.principal(samples.stress))[1]
        if self.settings.surface == "von-mises":
            return [VON_MISES]
        if np.ptp(angle) < SAME_LOADING:
            log.decide(
                "The data show one kind of loading only, so the surface's shape is von Mises"
            )
            return [VON_MISES]
        has_both_sides = bool(angle.min() + SAME_LOADING < SHEAR_ANGLE < angle.max() - SAME_LOADING)
        plans = SYMMETRIC + ASYMMETRIC * has_both_sides
        return [VON_MISES, *(VON_MISES.with_gauges(*gauges) for gauges in plans)]
