"""Adjusting a model until finite element jobs of the tests give the measured forces."""
