"""python -m benchmarks [updates] [bars] [commands] [polycrystal]; all of them by default."""

import sys
from pathlib import Path

from benchmarks import jobs, polycrystal, updates

PARTS = {
    "updates": updates.run,
    "bars": jobs.run_bars,
    "commands": jobs.run_commands,
    "polycrystal": polycrystal.run,
}

if not set(sys.argv[1:]) <= PARTS.keys():
    sys.exit(__doc__)
folder = Path("build/benchmarks").absolute()
folder.mkdir(parents=True, exist_ok=True)
for name in sys.argv[1:] or PARTS:
    PARTS[name](folder)
