"""Stress-strain data from a periodic polycrystal, by FFT."""
