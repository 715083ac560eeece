"""Signs that an elastic law comes from a misread file."""

from nn_export import tensors
from nn_export.errors import NnumatError
from nn_export.network import Array
from training.data import Dataset
from training.log import Log
from training.units import STRESS_NAMES

# Normal and shear stresses must each hold this share of the squared stress to give a modulus.
LEAST_SHARE = 0.02
# Ratios of the two that are a factor of two, give or take 15 %.
DOUBLED, HALVED = (1.7, 2.3), (0.43, 0.59)
# Yield strains: the softest metal's, the greatest of a tensile test, and of any other data.
LEAST_YIELD_STRAIN, MOST_IN_TENSION, MOST_YIELD_STRAIN = 2e-5, 0.03, 0.25
# In MPa: diamond's modulus, a strength that only metals have, and the least modulus of a metal.
GREATEST_MODULUS, METAL_STRENGTH, LEAST_METAL_MODULUS = 1.3e6, 150, 25e3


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


def warn_if_implausible(data: Dataset, young: float, strength: float, log: Log) -> None:
    most = MOST_IN_TENSION if all(path.is_curve for path in data.paths) else MOST_YIELD_STRAIN
    is_implausible = not LEAST_YIELD_STRAIN < strength / young < most
    if size := STRESS_NAMES.get(data.unit):
        is_soft_metal = strength * size > METAL_STRENGTH and young * size < LEAST_METAL_MODULUS
        is_implausible |= is_soft_metal or young * size > GREATEST_MODULUS
    if is_implausible:
        log.warn(
            f"a modulus of {young:.4g} {data.unit} is implausible beside a strength near "
            f"{strength:.3g}: check the units, the area, the gauge length and any --young, and "
            "that the strain does not come from the crosshead"
        )
