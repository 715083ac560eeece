"""The units that a model can have. Those of stress are given with their size in MPa."""

PSI = 6.894757293168e-3
STRESS_NAMES = {"Pa": 1e-6, "kPa": 1e-3, "MPa": 1.0, "GPa": 1e3, "psi": PSI, "ksi": 1e3 * PSI}
# Each with the size of its degree in kelvin, and its value at absolute zero.
TEMPERATURE_NAMES = {"C": (1.0, -273.15), "K": (1.0, 0.0), "F": (5 / 9, -459.67), "R": (5 / 9, 0.0)}


def temperature_conversion(source: str, target: str) -> tuple[float, float]:
    """The factor and the offset that take a temperature from one unit to another."""
    if source == target:
        return 1.0, 0.0
    (source_size, source_zero), (size, zero) = TEMPERATURE_NAMES[source], TEMPERATURE_NAMES[target]
    return source_size / size, zero - source_zero * source_size / size


# In MPa: a strength that only metals have, and the moduli of metals, from magnesium to carbides.
METAL_STRENGTH, METAL_MODULI = 150, (25e3, 700e3)
