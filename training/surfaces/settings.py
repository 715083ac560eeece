"""The options that choose the kind of yield surface and of flow."""

from dataclasses import dataclass

from nn_export.errors import NnumatError
from training.networks.settings import require_architecture
from training.settings import MODEL, NETWORKS, POSITIVE, Settings, option, refuse

LEVEL_SET_LOSSES = ("l2", "h1", "flow", "eikonal", "convexity")
# With less, a stress beyond a cone's apex has no state to return to.
LEAST_DILATANCY = 0.01


@dataclass(frozen=True)
class SurfaceSettings(Settings):
    surface: str = option(
        "convex", MODEL, "The yield surface.", ("convex", "level-set", "von-mises"), flag="--yield"
    )
    pressure: bool = option(False, MODEL, "Let yield depend on the mean stress: cones and caps.")
    orthotropic: bool = option(
        False, MODEL, "Orthotropic yield and elasticity, in the data's axes."
    )
    non_associative: bool = option(
        False, MODEL, "Learn a flow network; with --pressure, the dilatancy."
    )
    dilatancy: float | None = option(
        None,
        MODEL,
        "With --pressure: volumetric flow over normality's.",
        limits=(LEAST_DILATANCY, 1),
    )

    def check(self) -> None:
        refuse({"--dilatancy needs --pressure": self.dilatancy is not None and not self.pressure})


@dataclass(frozen=True)
class LevelSetSettings(Settings):
    architecture: str = option("dmmdd", NETWORKS, "Of the level set network: d Dense, m Multiply.")
    distance: str = option("true", NETWORKS, "The level set's signed distance.", ("true", "radial"))
    losses: str = option(",".join(LEVEL_SET_LOSSES), NETWORKS, "The level set's losses.")
    surface_weight: float = option(
        10.0, NETWORKS, "Extra weight of points on the level set's surface.", limits=POSITIVE
    )
    helper: bool = option(
        False, NETWORKS, "Add the helper function to the level set while training."
    )

    @property
    def loss_names(self) -> list[str]:
        return [name.strip().lower() for name in self.losses.split(",")]

    def check(self) -> None:
        require_architecture(self.architecture, "--architecture")
        if not set(self.loss_names) <= set(LEVEL_SET_LOSSES) or "l2" not in self.loss_names:
            raise NnumatError(f"--losses takes l2 and any of {', '.join(LEVEL_SET_LOSSES[1:])}")
