"""The options that choose or give the elastic law."""

from dataclasses import dataclass

from training.networks.settings import require_architecture
from training.settings import MODEL, NETWORKS, POSITIVE, Settings, option

GIVEN_ENERGIES = ("linear", "cam-clay", "quartic")
SOBOLEV_ORDERS = ("l2", "h1", "h2")


@dataclass(frozen=True)
class ElasticSettings(Settings):
    young: float | None = option(
        None, MODEL, "Young's modulus, in the model's stress unit.", limits=POSITIVE
    )
    poisson: float | None = option(
        None, MODEL, "Poisson's ratio; 0.3 if the data do not give it.", limits=(-0.99, 0.4999)
    )
    energy: str = option("linear", MODEL, "linear, cam-clay, quartic, or a network such as dmmdmd.")
    cam_clay: str = option(
        "-100,0.018,5.4", MODEL, "p0, compressibility and shear ratio of that law."
    )
    energy_inputs: str = option(
        "invariants", NETWORKS, "Of an energy network.", ("invariants", "principal")
    )
    energy_loss: str = option("h2", NETWORKS, "The Sobolev order of its loss.", SOBOLEV_ORDERS)

    @property
    def learns_energy(self) -> bool:
        return self.energy not in GIVEN_ENERGIES

    def check(self) -> None:
        if self.learns_energy:
            require_architecture(self.energy, "--energy", f"{', '.join(GIVEN_ENERGIES)} or ")
