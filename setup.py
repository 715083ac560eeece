"""Builds the two plain shared libraries. They use no Python API, so one wheel serves all
Pythons."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_ext import build_ext

# None of these changes a result by more than rounding, or hides NaN and infinity.
FLAGS = ["-std=c99", "-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=fast"]
FLAGS += ["-fno-wrapv", "-fno-semantic-interposition", "-Wall", "-Wextra", "-Wpedantic"]
FLAGS += ["-Werror"] if os.environ.get("NNUMAT_STRICT") else []
# `make windows-wheel` sets this on Linux. Both there and on Windows, MinGW does the compiling.
IS_FOR_WINDOWS = os.environ.get("NNUMAT_TARGET") == "windows" or sys.platform == "win32"
MINGW = "x86_64-w64-mingw32-gcc"
# MinGW does not align the stack for AVX, so the assembler must not count on that.
WINDOWS_FLAGS = ["-shared", "-static", "-Wa,-muse-unaligned-vector-move", "-DNNUMAT_UNALIGNED"]


class BuildPlainLibrary(build_ext):  # type: ignore[misc]
    def get_ext_filename(self, fullname: str) -> str:
        return fullname.replace(".", os.sep) + (".dll" if IS_FOR_WINDOWS else ".so")

    def run(self) -> None:
        if not IS_FOR_WINDOWS:
            super().run()
            return
        if not shutil.which(MINGW):
            sys.exit(f"This needs {MINGW}. On Windows, install nnumat's wheel: it needs none.")
        for extension in self.extensions:
            output = Path(self.get_ext_fullpath(extension.name))
            output.parent.mkdir(parents=True, exist_ok=True)
            command = [MINGW, *FLAGS, *WINDOWS_FLAGS, *extension.sources, "-o", str(output)]
            subprocess.run(command, check=True)


class AnyPythonWheel(bdist_wheel):  # type: ignore[misc]
    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", "win_amd64" if IS_FOR_WINDOWS else super().get_tag()[2]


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
