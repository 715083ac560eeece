"""Building CalculiX, running a job in it, and reading its results."""
