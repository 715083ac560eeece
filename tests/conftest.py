import os

import pytest
from hypothesis import settings

import nnumat

# Tests run side by side, so each keeps to one thread.
for variable in ("OMP_NUM_THREADS", "TF_NUM_INTRAOP_THREADS", "TF_NUM_INTEROP_THREADS"):
    os.environ.setdefault(variable, "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def ccx():
    """Built if it is missing: the jobs are never skipped."""
    return nnumat.calculix_build()
