"""Every option of `rve`, once."""

from dataclasses import dataclass

from training import settings
from training.settings import POSITIVE, option, refuse
from training.units import STRESS_NAMES

MAX_VOXELS = 256**3
LOADINGS = ("monotonic", "unloading", "cyclic")
CELL, CRYSTAL, PATHS, RUNNING = "The cell", "The crystals", "The paths", "Running"


@dataclass(frozen=True)
class Settings(settings.Settings):
    voxels: int = option(16, CELL, "Along each edge of the cell.", limits=(2, 256))
    grains: int = option(64, CELL, "Of the Voronoi polycrystal.", limits=(1, 10**6))
    seed: int = option(0, CELL, "Of its grains and their orientations.", limits=(0, 2**31))
    grain_map: str | None = option(
        None, CELL, "Your own grains: a .npy array of whole numbers, 3D."
    )
    euler: str | None = option(
        None, CELL, "Their Bunge angles in degrees: three columns, a row a grain."
    )
    young: float = option(2079.9, CRYSTAL, "Young's modulus.", limits=POSITIVE)
    poisson: float = option(0.3, CRYSTAL, "Poisson's ratio.", limits=(-0.99, 0.499))
    critical_stress: float = option(
        100.0, CRYSTAL, "The initial critical resolved shear stress.", limits=POSITIVE
    )
    hardening_modulus: float = option(
        100.0, CRYSTAL, "Its growth with the total slip.", limits=(0, POSITIVE[1])
    )
    unit: str = option("kPa", CRYSTAL, "Of those constants.", STRESS_NAMES)
    paths: int = option(140, PATHS, "Lode angles, evenly around the pi-plane.", limits=(1, 2000))
    first_angle: float = option(0.0, PATHS, "The first of them, in degrees.", limits=(-360, 360))
    loading: str = option("monotonic", PATHS, "Along each direction.", LOADINGS)
    strain: float | None = option(
        None, PATHS, "The equivalent strain reached; 5 yield strains by default.", limits=(1e-9, 10)
    )
    steps: int = option(30, PATHS, "Increments to that strain.", limits=(2, 10**4))
    fields: int = option(
        4, RUNNING, "How many paths also write their last fields as VTU.", limits=(0, 2000)
    )
    workers: int | None = option(
        None, RUNNING, "Paths at a time; one for each core by default.", limits=(1, 1024)
    )
    scheduler: str | None = option(
        None, RUNNING, "The address of a Dask scheduler, to run there instead."
    )

    def check(self) -> None:
        refuse(
            {
                "--grain-map and --euler go together": (self.grain_map is None)
                != (self.euler is None)
            }
        )
