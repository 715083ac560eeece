"""python -m benchmarks [updates] [jobs] [large-job] [commands] [polycrystal]; by default all."""

import sys
from pathlib import Path

from benchmarks import jobs, polycrystal, updates

PARTS = {
    "updates": updates.run,
    "jobs": jobs.run_jobs,
    "large-job": jobs.run_large_job,
    "commands": jobs.run_commands,
    "polycrystal": polycrystal.run,
}

if not set(sys.argv[1:]) <= PARTS.keys():
    sys.exit(__doc__)
folder = Path("build/benchmarks").absolute()
folder.mkdir(parents=True, exist_ok=True)
for name in sys.argv[1:] or PARTS:
    PARTS[name](folder)
