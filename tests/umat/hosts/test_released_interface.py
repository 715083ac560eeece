"""The functions of nnumat.h, called as a program written for the first release calls them."""

import json

import cffi
import numpy as np
import pytest

from nn_export.tensors import ENGINEERING
from tests.support import ROOT
from umat.driver import LIBRARY

FIXTURES = ROOT / "tests" / "fixtures"
# A copy on purpose: a program that was compiled against these does not follow a change.
RELEASED_DECLARATIONS = """
int nnumat_load(const char *name, const char *folder, char *message);
int nnumat_install(const char *name, const unsigned char *bytes, size_t size, char *message);
int nnumat_update(double *stress, double *statev, double *ddsdde, double *sse, double *spd,
                  const double *stran, const double *dstran, const char *name, int ndi, int nshr,
                  int nstatv, const double *props, int nprops, const double *drot, double *pnewdt,
                  const int *jstep, char *message);
"""
OK, CUT_BACK, STOP, NOT_LOADED = range(4)
ffi = cffi.FFI()
ffi.cdef(RELEASED_DECLARATIONS)
library = ffi.dlopen(str(LIBRARY))


class Point:
    def __init__(self, name, state_count, host):
        self.name, self.host = name.upper().ljust(80).encode(), host
        self.stress, self.state = ffi.new("double[6]"), ffi.new("double[]", state_count)
        self.strain, self.message = np.zeros(6), ffi.new("char[2048]")
        self.pnewdt = ffi.new("double *", 1e36)

    def go_to(self, strain):
        outputs = ffi.new("double[36]"), ffi.new("double *"), ffi.new("double *")
        status = library.nnumat_update(
            *(self.stress, self.state, *outputs, list(self.strain), list(strain - self.strain)),
            *(self.name, 3, 3, len(self.state), [self.host], 1, list(np.eye(3).ravel())),
            *(self.pnewdt, [1, 1, 0, 0], self.message),
        )
        if status == OK:
            self.strain = strain
        return status


@pytest.mark.parametrize("host", [1.0, 2.0])
@pytest.mark.parametrize(
    "path", sorted(FIXTURES.glob("version1_*.nnm")), ids=lambda path: path.stem
)
def test_one_constant_and_the_released_state_count_give_the_released_stresses(path, host):
    recorded = json.loads(path.with_suffix(".json").read_text())
    point = Point(path.stem, len(recorded["state"]), host)
    assert library.nnumat_load(point.name, bytes(FIXTURES), point.message) == OK
    for strain, stress in zip(recorded["strain"], recorded["stress"], strict=True):
        assert point.go_to(strain * ENGINEERING) == OK
        assert list(point.stress) == pytest.approx(stress, abs=1e-7)
    assert point.state[3] == 1


def test_the_released_statuses():
    content = (FIXTURES / "version1_flow.nnm").read_bytes()
    point, short = Point("held", 4, 1.0), Point("held", 3, 1.0)
    assert point.go_to(np.ones(6) * 1e-4) == NOT_LOADED
    assert library.nnumat_load(point.name, b"", point.message) == STOP
    assert library.nnumat_install(point.name, content, len(content), point.message) == OK
    assert point.go_to(np.full(6, np.nan)) == CUT_BACK and point.pnewdt[0] == 0.25
    assert short.go_to(np.ones(6) * 1e-4) == STOP
    assert b"it needs 4 state variables" in ffi.string(short.message)
