"""The stress units that a model can have, with their size in MPa."""

PSI = 6.894757293168e-3
STRESS_NAMES = {"Pa": 1e-6, "kPa": 1e-3, "MPa": 1.0, "GPa": 1e3, "psi": PSI, "ksi": 1e3 * PSI}
# In MPa: a strength that only metals have, and the moduli of metals, from magnesium to carbides.
METAL_STRENGTH, METAL_MODULI = 150, (25e3, 700e3)
