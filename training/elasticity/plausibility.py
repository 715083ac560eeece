"""Signs that an elastic law comes from a misread file."""

import numpy as np

from nn_export import tensors
from nn_export.errors import NnumatError
from nn_export.network import Array
from training.curves.elastic_line import standard_slope
from training.data import Dataset, Path
from training.log import Log
from training.units import METAL_MODULI, METAL_STRENGTH, STRESS_NAMES

# Normal and shear stresses must each hold this share of the squared stress to give a modulus.
LEAST_SHARE = 0.02
# Ratios of the two that are a factor of two, give or take 15 %.
DOUBLED, HALVED = (1.7, 2.3), (0.43, 0.59)
# Yield strains beyond which a modulus is implausible, and beyond which it is absurd. The softest
# metals set the least. The most is a polymer's, unless the strength is one that only metals have.
LEAST_YIELD_STRAINS, MOST_YIELD_STRAINS, MOST_FOR_METALS = (2e-5, 5e-6), (0.12, 0.5), (0.03, 0.05)
# For a curve without a unit, which may be either.
MOST_WITHOUT_UNIT = (0.06, 0.25)
# Whole tensors of stress and strain come from a simulation, whose material may be any.
MOST_FOR_TENSORS = (0.25, 0.5)
# Repeats of one material agree in their modulus to this share.
SAME_MODULUS = 0.1
# In MPa: above diamond's.
GREATEST_MODULUS = 1.3e6


def require_shear_convention(strain: Array, stress: Array, label: str) -> None:
    """Normal and shear components each give the shear modulus; a factor of two between them is
    the convention. The rows are elastic, with tensor strains."""
    stress = tensors.deviator(stress)
    work, squares = stress * tensors.deviator(strain), stress * stress
    normal, shear = squares[:, :3].sum(), squares[:, 3:].sum()
    if min(normal, shear) <= LEAST_SHARE * (normal + shear):
        return
    ratio = (work[:, 3:].sum() / shear) / (work[:, :3].sum() / normal)
    if DOUBLED[0] < ratio < DOUBLED[1] or HALVED[0] < ratio < HALVED[1]:
        raise NnumatError(
            f"{label}: the shear strains are {ratio:.2f} times what the normal components imply: "
            f"give --shear {'engineering' if ratio > 1 else 'tensor'} if that is what they are"
        )


def judge_modulus(data: Dataset, young: float, strength: float, log: Log) -> None:
    size = STRESS_NAMES.get(data.unit, 0.0)
    is_metal = strength * size > METAL_STRENGTH
    most = MOST_FOR_METALS if is_metal else MOST_YIELD_STRAINS
    if not size and all(path.is_curve for path in data.paths):
        most = MOST_WITHOUT_UNIT
    elif size and not is_metal and not any(path.is_curve for path in data.paths):
        most = MOST_FOR_TENSORS
    is_outside = [
        not low < strength / young < high
        for low, high in zip(LEAST_YIELD_STRAINS, most, strict=True)
    ]
    is_absurd = is_outside[1] or young * size > GREATEST_MODULUS
    if is_absurd or is_outside[0] or (is_metal and young * size < METAL_MODULI[0]):
        (log.condemn if is_absurd else log.warn)(
            f"a modulus of {young:.4g} {data.unit} is implausible beside a strength near "
            f"{strength:.3g}: check the units, the area, the gauge length and any --young, and "
            "that the strain does not come from the crosshead"
        )


def compare_with_standard_slope(path: Path, stiffness: Array, log: Log) -> None:
    """A lab takes the modulus between 10 and 50 % of Rp0.2, and would expect the same."""
    if path.raw is None:
        return
    component = int(np.argmax(path.measured))
    own = 1 / np.linalg.inv(stiffness)[component, component]
    raw = path.raw
    strain, stress = raw.strain[raw.is_kept] - raw.intercept, raw.stress[raw.is_kept]
    line = standard_slope(strain, stress, raw.slope)
    if line and abs(line.slope / own - 1) > SAME_MODULUS + 2 * line.error:
        log.warn(
            f"{path.label}: its slope between 10 and 50 % of Rp0.2 is {line.slope:.4g}, but the "
            f"model's modulus is {own:.4g}: look at the elastic line in the report, or give --young"
        )
