"""The units of time and temperature that a model can have."""

# In seconds.
TIME_NAMES = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "min": 60.0, "h": 3600.0}
# Each with the size of its degree in kelvin, and its value at absolute zero.
TEMPERATURE_NAMES = {"C": (1.0, -273.15), "K": (1.0, 0.0), "F": (5 / 9, -459.67), "R": (5 / 9, 0.0)}


def temperature_conversion(source: str, target: str) -> tuple[float, float]:
    """The factor and the offset that take a temperature from one unit to another."""
    if source == target:
        return 1.0, 0.0
    (source_size, source_zero), (size, zero) = TEMPERATURE_NAMES[source], TEMPERATURE_NAMES[target]
    return source_size / size, zero - source_zero * source_size / size
