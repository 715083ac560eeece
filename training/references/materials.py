"""Classical materials in NumPy. They make test data, and share no code with the compiled core."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nn_export import tensors
from nn_export.energy import isotropic_stiffness
from nn_export.model import COMPONENTS
from nn_export.network import Array

# Stress rows -> the equivalent stress, and its gradient as a tensor.
Criterion = Callable[[Array], tuple[Array, Array]]
# Keeps a stress of zero from dividing by zero.
NO_STRESS = 1e-100
# Shares of the stress: the step of the differences, and the error at which Newton ends.
DIFFERENCE_STEP, TOLERANCE = 1e-7, 1e-12
# Radial paths change their volume by up to this share, so that they show the bulk modulus.
VOLUME_SHARE = 0.03


def hosford(exponent: float) -> Criterion:
    """Exponent 2 is von Mises."""

    def criterion(stress: Array) -> tuple[Array, Array]:
        values, vectors = np.linalg.eigh(tensors.to_matrix(stress))
        gaps = values - np.roll(values, -1, axis=1)
        largest = np.abs(gaps).max(axis=1, keepdims=True) + NO_STRESS
        total = np.sum(np.abs(gaps / largest) ** exponent, axis=1, keepdims=True) / 2
        value = largest * total ** (1 / exponent) + NO_STRESS
        pull = np.sign(gaps) * np.abs(gaps / value) ** (exponent - 1) / 2
        gradient = pull - np.roll(pull, 1, axis=1)
        return value[:, 0], tensors.from_matrix((vectors * gradient[:, None]) @ vectors.mT)

    return criterion


@dataclass(frozen=True)
class Reference:
    """Elastoplasticity with work-conjugate hardening and Armstrong-Frederick back stresses."""

    stiffness: Array
    criterion: Criterion
    strength: Callable[[Array], Array]
    potential: Criterion | None = None
    # (C, gamma) for each back stress.
    back_stresses: tuple[tuple[float, float], ...] = ()
    # Otherwise the potential's own multiplier is the plastic strain.
    work_conjugate: bool = True

    def stresses(self, strains: Array, substeps: int = 1) -> Array:
        """[path, row, 6] of tensor strain to the same of stress, by backward Euler from rest."""
        count = len(strains)
        stress, peeq = np.zeros((count, 6)), np.zeros(count)
        back, results = np.zeros((len(self.back_stresses), count, 6)), []
        for step in np.diff(strains, axis=1, prepend=0).swapaxes(0, 1):
            for _ in range(substeps):
                stress = stress + (step * tensors.ENGINEERING / substeps) @ self.stiffness
                flows = self.criterion(stress - back.sum(axis=0))[0] > self.strength(peeq)
                if flows.any():
                    returned = self._returned(stress[flows], peeq[flows], back[:, flows])
                    stress[flows], peeq[flows], back[:, flows] = returned
            results.append(stress.copy())
        return np.stack(results, axis=1)

    def _equations(
        self, unknowns: Array, trial: Array, peeq: Array, back: Array
    ) -> tuple[Array, Array]:
        relative, step = unknowns[:, :6], unknowns[:, 6:] / self.stiffness[3, 3]
        value, flow = self.criterion(relative)
        if self.potential:
            flow = self.potential(relative)[1]
        if self.potential and self.work_conjugate:
            flow = flow * (value / tensors.contract(relative, flow))[:, None]
        moduli, recall = np.reshape(self.back_stresses, (-1, 2)).T[:, :, None, None]
        moved = (back + 2 / 3 * moduli * step * tensors.deviator(flow)) / (1 + recall * step)
        stress = trial - (step * flow * tensors.ENGINEERING) @ self.stiffness
        excess = value - self.strength(peeq + step[:, 0])
        return np.column_stack([relative + moved.sum(axis=0) - stress, excess]), moved

    def _returned(self, trial: Array, peeq: Array, back: Array) -> tuple[Array, Array, Array]:
        """Plain Newton with a Jacobian by differences: slow, simple, and only for small steps."""
        unknowns = np.pad(trial - back.sum(axis=0), ((0, 0), (0, 1)))
        scale = float(np.abs(trial).max())
        shifts = DIFFERENCE_STEP * scale * np.eye(8, 7)[:, None]
        copies = np.tile(trial, (8, 1)), np.tile(peeq, 8), np.tile(back, (1, 8, 1))
        for _ in range(30):
            errors, moved = self._equations((unknowns + shifts).reshape(-1, 7), *copies)
            errors = errors.reshape(8, -1, 7)
            if np.abs(errors[7]).max() < TOLERANCE * scale:
                moved = moved[:, -len(trial) :]
                stress = unknowns[:, :6] + moved.sum(axis=0)
                return stress, peeq + unknowns[:, 6] / self.stiffness[3, 3], moved
            jacobian = (errors[:7] - errors[7]).transpose(1, 2, 0) / (DIFFERENCE_STEP * scale)
            unknowns = unknowns - np.linalg.solve(jacobian, errors[7][..., None])[..., 0]
        raise ArithmeticError("the reference material needs smaller strain steps")


def power_law_steel(exponent: float = 2) -> Reference:
    """In MPa: E 200000, nu 0.3, yield stress 300 (1 + peeq / 0.01)^0.2."""
    stiffness = isotropic_stiffness(200e3, 0.3)
    return Reference(stiffness, hosford(exponent), lambda peeq: 300 * (1 + peeq / 0.01) ** 0.2)


def papers_material(exponent: float = 2) -> Reference:
    """In kPa: E 2079.9, nu 0.3, yield stress 100, H = 0.1 E."""
    stiffness = isotropic_stiffness(2079.9, 0.3)
    return Reference(stiffness, hosford(exponent), lambda peeq: 100 + 207.99 * peeq)


def radial_strains(count: int, reach: float, rows: int, seed: int = 0) -> Array:
    """Straight paths across the Lode angles, randomly turned, with some change of volume."""
    generator = np.random.default_rng(seed)
    directions = tensors.lode_direction(np.linspace(0, np.pi / 3, count))
    directions += generator.uniform(-VOLUME_SHARE, VOLUME_SHARE, (count, 1)) * tensors.IDENTITY
    turned = tensors.rotate(directions, tensors.random_rotations(count, generator))
    return np.asarray(reach * np.linspace(0, 1, rows + 1)[1:, None] ** 2 * turned[:, None])


def through_corners(corners: Array, rows: int) -> Array:
    """[path, corner, 6] to straight legs of `rows` rows, starting from zero."""
    starts = np.concatenate([0 * corners[:, :1], corners[:, :-1]], axis=1)
    share = np.linspace(0, 1, rows + 1)[1:, None]
    legs = starts[:, :, None] + share * (corners - starts)[:, :, None]
    return np.asarray(legs.reshape(len(corners), -1, 6))


def path_columns(strains: Array, stresses: Array) -> dict[str, Array]:
    """[path, row, 6] as the columns of a path table."""
    columns = {"path": np.repeat(np.arange(1.0, len(strains) + 1), strains.shape[1])}
    for letter, values in (("e", strains), ("s", stresses)):
        columns |= {letter + part: values[..., k].ravel() for k, part in enumerate(COMPONENTS)}
    return columns
