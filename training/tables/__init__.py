"""From files to columns of numbers, and from those to tests."""
