"""Every option of `rve`, once."""

from dataclasses import dataclass, field
from typing import Any

from nn_export.errors import NnumatError

MAX_VOXELS = 256**3
LOADINGS = ("monotonic", "unloading", "cyclic")


def _setting(default: Any, text: str, *choices: str) -> Any:
    return field(default=default, metadata={"help": text, "choices": choices})


@dataclass(frozen=True)
class Settings:
    voxels: int = _setting(16, "Along each edge of the cell.")
    grains: int = _setting(64, "Of the Voronoi polycrystal.")
    seed: int = _setting(0, "Of its grains and their orientations.")
    grain_map: str | None = _setting(None, "Your own grains: a .npy array of whole numbers, 3D.")
    euler: str | None = _setting(
        None, "Their Bunge angles in degrees: three columns, a row a grain."
    )
    young: float = _setting(2079.9, "Young's modulus.")
    poisson: float = _setting(0.3, "Poisson's ratio.")
    critical_stress: float = _setting(100.0, "The initial critical resolved shear stress.")
    hardening_modulus: float = _setting(100.0, "Its growth with the total slip.")
    unit: str = _setting("kPa", "Of those constants.", "Pa", "kPa", "MPa", "GPa", "psi", "ksi")
    paths: int = _setting(140, "Lode angles, evenly around the pi-plane.")
    first_angle: float = _setting(0.0, "The first of them, in degrees.")
    loading: str = _setting("monotonic", "Along each direction.", *LOADINGS)
    strain: float | None = _setting(
        None, "The equivalent strain reached; 5 yield strains by default."
    )
    steps: int = _setting(30, "Increments to that strain.")
    fields: int = _setting(4, "How many paths also write their last fields as VTU.")
    workers: int | None = _setting(None, "Paths at a time; one for each core by default.")
    scheduler: str | None = _setting(None, "The address of a Dask scheduler, to run there instead.")

    def __post_init__(self) -> None:
        ranges = {"voxels": (2, 256), "grains": (1, 10**6), "seed": (0, 2**31), "paths": (1, 2000)}
        limits: dict[str, tuple[float, float]] = {**ranges, "poisson": (-0.99, 0.499)}
        limits |= dict.fromkeys(("young", "critical_stress"), (1e-30, 1e30))
        limits |= {"hardening_modulus": (0, 1e30), "strain": (1e-9, 10), "steps": (2, 10**4)}
        limits |= {"fields": (0, 2000), "workers": (1, 1024), "first_angle": (-360, 360)}
        for name, (least, most) in limits.items():
            if (value := getattr(self, name)) is not None and not least <= value <= most:
                raise NnumatError(f"--{name.replace('_', '-')} must lie from {least:g} to {most:g}")
        for name in ("unit", "loading"):
            choices = self.__dataclass_fields__[name].metadata["choices"]
            if getattr(self, name) not in choices:
                raise NnumatError(f"--{name} must be one of {', '.join(choices)}")
        if (self.grain_map is None) != (self.euler is None):
            raise NnumatError("--grain-map and --euler go together")
