"""The part of a tensile test between the greatest load and the start of fracture."""

import numpy as np

from nn_export.network import Array
from training.data import RawCurve

POINTS = 48
# A neck's load falls ever faster, but smoothly. Fracture makes it fall this many times faster than
# over so many points before, and faster than it does on average.
STEEPENING, EARLIER_POINTS = 2.0, 4


def necking_part(raw: RawCurve, least_load: float) -> tuple[Array, Array]:
    """Engineering strain and stress, evenly spaced. `least_load` is a share of the greatest."""
    first = int(np.flatnonzero(raw.is_kept)[-1])
    strain, stress = raw.strain[first:] - raw.intercept, raw.stress[first:]
    end = int(np.argmax(np.append(stress < least_load * stress[0], True)))
    is_new = (strain >= np.maximum.accumulate(strain)) & (np.arange(len(strain)) < end)
    strain, stress = strain[is_new], stress[is_new]
    points = np.linspace(strain[0], strain[-1], POINTS)
    falls = -np.diff(np.interp(points, strain, stress))
    for index in range(POINTS // 2, POINTS - 1):
        earlier = falls[index - EARLIER_POINTS : index].mean()
        if falls[index] > STEEPENING * max(earlier, falls[:index].mean()):
            points = np.linspace(strain[0], points[index - 1], POINTS)
            break
    return points, np.interp(points, strain, stress)
