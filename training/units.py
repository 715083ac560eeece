"""The stress units that a model can have, each with its size in MPa."""

PSI = 6.894757293168e-3
STRESS_NAMES = {"Pa": 1e-6, "kPa": 1e-3, "MPa": 1.0, "GPa": 1e3, "psi": PSI, "ksi": 1e3 * PSI}
