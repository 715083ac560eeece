"""The straight start of a stress-strain curve."""

from dataclasses import dataclass

import numpy as np

from nn_export.network import Array
from training.numerics import noise_level


@dataclass(frozen=True)
class LinearRange:
    """Rows start to end - 1 follow stress = slope * (strain - intercept). `knee` is near yield."""

    start: int
    end: int
    slope: float
    intercept: float
    knee: float


def _first_reaching(stress: Array, level: float) -> int:
    return int(np.argmax(stress >= level)) if stress.max() >= level else len(stress)


def _line(strain: Array, stress: Array, start: int, end: int) -> tuple[float, float, float]:
    """Slope, strain intercept, and the slope's relative standard error."""
    x, y = strain[start:end], stress[start:end]
    if len(x) < 2:
        return 0.0, 0.0, np.inf
    spread = np.sum((x - x.mean()) ** 2)
    slope = np.sum((x - x.mean()) * (y - y.mean())) / spread if spread else 0.0
    if slope <= 0:
        return 0.0, 0.0, np.inf
    scatter = np.sum((y - y.mean() - slope * (x - x.mean())) ** 2) / max(len(x) - 2, 1)
    scatter = (
        max(scatter, noise_level(stress) ** 2 / 4) if len(x) < 6 < len(stress) / 5 else scatter
    )
    return slope, x.mean() - y.mean() / slope, np.sqrt(scatter / spread) / slope


def _knee(strain: Array, stress: Array, slope: float, intercept: float, after: int) -> float:
    """The stress at which the secant has fallen to 60 % of the slope."""
    soft = (stress < 0.6 * slope * (strain - intercept)) & (np.arange(len(stress)) >= after)
    return float(stress[: int(np.argmax(soft)) + 1 if soft.any() else None].max())


def _window(stress: Array, low: float, high: float) -> tuple[int, int]:
    """At least two rows, even from a coarse table."""
    end = max(_first_reaching(stress, high), _first_reaching(stress, 1e-6 * high) + 1, 2)
    start = _first_reaching(stress, low)
    return (start, end) if end - start >= 4 else (0, end)


def linear_range(strain: Array, stress: Array) -> LinearRange | None:
    """For a first loading with positive signs; None if stress does not rise with strain.

    The steepest line that the data support finds the knee. The slope is then taken between 10 and
    50 % of the knee, as testing standards do: above a toe, and below microplasticity.
    """
    peak = stress.max()
    windows = [_window(stress, peak * share / 4, peak * share) for share in 0.7 ** np.arange(1, 9)]
    lines = [_line(strain, stress, *window) for window in windows]
    best = int(np.argmax([slope * (1 - 4 * min(error, 0.24)) for slope, _, error in lines]))
    (start, end), (slope, intercept, _) = windows[best], lines[best]
    for _ in range(3):
        if slope <= 0:
            return None
        knee = _knee(strain, stress, slope, intercept, end)
        start, end = _window(stress, 0.1 * knee, 0.5 * knee)
        slope, intercept, _ = _line(strain, stress, start, end)
    return LinearRange(start, end, slope, intercept, knee) if slope > 0 else None
