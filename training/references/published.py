"""Figures from the literature."""

from numpy.typing import ArrayLike

# Literature values for AA2090-T3 sheet, as tabulated in the SHYqp project.
AA2090: dict[str, ArrayLike] = {
    "angle": ["0", "15", "30", "45", "60", "75", "90", "biaxial"],
    "stress": [1, 0.9605, 0.9102, 0.8114, 0.8096, 0.8815, 0.9102, 1.035],
    "r": [0.2115, 0.3269, 0.6923, 1.5769, 1.0385, 0.5384, 0.6923, 0.67],
}
