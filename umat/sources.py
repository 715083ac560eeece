"""The C sources as one translation unit, for hosts that take a single file."""

import re
from pathlib import Path

ROOT = Path(__file__).parent
_LOCAL_INCLUDE = re.compile(r'(?m)^#include "([^"]+)".*$')


def amalgamate(entry: str) -> str:
    """The text of `entry`, relative to the package, with each local include pasted in once."""
    seen: set[Path] = set()

    def expand(file: Path) -> str:
        if file in seen:
            return ""
        seen.add(file)
        return _LOCAL_INCLUDE.sub(
            lambda match: expand((file.parent / match[1]).resolve()), file.read_text("utf-8")
        )

    return expand((ROOT / entry).resolve())
