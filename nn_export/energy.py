"""The elastic energy as plain data, and the exact networks of the classical laws."""

from dataclasses import dataclass

import numpy as np

from nn_export.errors import NnumatError
from nn_export.network import Array, Layer, Network

# Each kind with the number of its network's inputs. The position is the code in the model file.
ENERGY_KINDS = {"tensor": 6, "invariants": 2, "principal": 3, "cam-clay": 0}


@dataclass(frozen=True, eq=False)
class Energy:
    """psi(elastic strain) + pressure_shift * ev.

    tensor: a quadratic network of e11 e22 e33 g12 g13 g23.
    invariants: a network of (ev, es^2).
    principal: a network of the principal strains, averaged over their six orderings.
    cam-clay: the closed form with `constants` (p0, compressibility, shear ratio).
    """

    kind: str
    network: Network | None
    constants: tuple[float, float, float] = (0.0, 0.0, 0.0)
    pressure_shift: float = 0.0
    # Least ev, greatest ev and greatest es of the data; zeros where the law holds everywhere.
    strain_range: tuple[float, float, float] = (0.0, 0.0, 0.0)

    @property
    def is_linear(self) -> bool:
        return self.kind == "tensor"

    def stiffness(self) -> Array:
        """The 6 x 6 matrix of a linear law, for engineering shear strains."""
        assert self.network is not None and self.is_linear
        first, last = self.network.layers
        rows = first.kernel / self.network.input_scale[:, None]
        return np.asarray(2 * self.network.output_scale * (rows * last.kernel[:, 0]) @ rows.T)

    def validate(self) -> None:
        low, high, shear = self.strain_range
        if low > high or shear < 0:
            raise NnumatError("the energy's trained range is empty")
        if self.network is None:
            pressure, compressibility, shear_ratio = self.constants
            if not (pressure < 0 < compressibility and shear_ratio > 0):
                raise NnumatError("Cam-Clay needs p0 < 0, compressibility > 0 and shear ratio > 0")
            return
        self.network.validate("energy", ENERGY_KINDS[self.kind], 1)
        if not self.network.is_curved:
            raise NnumatError(
                f"the energy network ({self.network.architecture}) is piecewise linear, so it has "
                "no second derivatives and no stiffness: a UMAT needs a Multiply layer (m) in it"
            )
        if self.is_linear:
            self._validate_linear(self.network)

    def _validate_linear(self, network: Network) -> None:
        shifted = network.layers[0].bias.any() or network.input_offset.any() or self.pressure_shift
        if not network.is_quadratic or shifted:
            raise NnumatError("an energy of strain components must be a plain quadratic (dmd)")
        try:
            np.linalg.cholesky(self.stiffness())
        except np.linalg.LinAlgError:
            raise NnumatError("the elastic stiffness is not positive definite") from None


def isotropic_stiffness(young: float, poisson: float) -> Array:
    shear = young / (2 * (1 + poisson))
    stiffness = np.diag(shear * np.array([2.0, 2, 2, 1, 1, 1]))
    stiffness[:3, :3] += young * poisson / ((1 + poisson) * (1 - 2 * poisson))
    return stiffness


def young_and_poisson(stiffness: Array) -> tuple[float, float]:
    """Along the first axis."""
    compliance = np.linalg.inv(stiffness)
    return float(1 / compliance[0, 0]), float(-compliance[0, 1] / compliance[0, 0])


def linear_energy(stiffness: Array) -> Energy:
    """psi = |L' strain|^2 / 2 with L L' the stiffness: Dense, Multiply, Dense."""
    scale = stiffness[0, 0]
    try:
        factor = np.asarray(np.linalg.cholesky(stiffness / scale), float)
    except np.linalg.LinAlgError:
        raise NnumatError("the elastic stiffness is not positive definite") from None
    layers = [Layer(factor, np.zeros(6), multiplies=1), Layer(np.full((6, 1), 0.5), np.zeros(1))]
    return Energy("tensor", Network.of(layers, output_scale=scale))


def quartic_energy(young: float, poisson: float) -> Energy:
    """psi = K ev^2 / 2 + 3 G es^4 / 2, which has no shear stiffness at zero strain."""
    bulk, shear = young / (3 * (1 - 2 * poisson)), young / (2 * (1 + poisson))
    weights = np.array([[0.5 * bulk], [1.5 * shear]])
    layers = [Layer(np.eye(2), np.zeros(2), multiplies=1), Layer(weights, np.zeros(1))]
    return Energy("invariants", Network.of(layers))


def cam_clay_energy(
    pressure: float = -100.0, compressibility: float = 0.018, shear_ratio: float = 5.4
) -> Energy:
    """psi = -p0 exp(-ev / k) (k + 3 c es^2 / 2), convex for es^2 < 2 k / (3 c)."""
    convex_limit = float(np.sqrt(2 * compressibility / (3 * shear_ratio)))
    strain_range = (-5 * compressibility, 5 * compressibility, 0.95 * convex_limit)
    return Energy("cam-clay", None, (pressure, compressibility, shear_ratio), 0.0, strain_range)
