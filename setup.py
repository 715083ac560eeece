"""Builds the two plain shared libraries. They use no Python API, so one wheel serves all
Pythons."""

import os
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_ext import build_ext

# None of these changes a result by more than rounding, or hides NaN and infinity.
FLAGS = ["-std=c99", "-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=fast"]
FLAGS += ["-fno-wrapv", "-fno-semantic-interposition", "-Wall", "-Wextra", "-Wpedantic"]
FLAGS += ["-Werror"] if os.environ.get("NNUMAT_STRICT") else []


class BuildPlainLibrary(build_ext):  # type: ignore[misc]
    def get_ext_filename(self, fullname: str) -> str:
        return fullname.replace(".", os.sep) + ".so"


class AnyPythonWheel(bdist_wheel):  # type: ignore[misc]
    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


def library(name: str, source: str) -> Extension:
    parts = [str(path) for path in Path(Path(source).parts[0]).rglob("*.[ch]")]
    return Extension(name, [source], depends=parts, libraries=["m"], extra_compile_args=FLAGS)


setup(
    ext_modules=[
        library("umat.libNNUMAT", "umat/hosts/library.c"),
        library("training.polycrystal.libcrystal", "training/polycrystal/crystal.c"),
    ],
    cmdclass={"build_ext": BuildPlainLibrary, "bdist_wheel": AnyPythonWheel},
)
