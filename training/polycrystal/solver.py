"""The Lippmann-Schwinger equation by FFT, with Anderson acceleration. Fields are [6, voxel]."""

import numpy as np
from scipy import fft

from nn_export import tensors
from nn_export.errors import NnumatError
from nn_export.network import Array
from training.polycrystal.cell import BASIS, Cell

MOST_ITERATIONS = 3000
HISTORY = 5
# The reference medium is a little over halfway between the stiffest voxel and a slipping one.
REFERENCE_SHEAR = 0.55
# An error that has grown this many times means that many systems switched: the history misleads.
RESTART_GROWTH = 3
# Rounding: in the mixing weights, in the mean strain's stiffness, and in a strain.
MIXING_ROUNDING, STIFFNESS_ROUNDING, STRAIN_ROUNDING = 1e-12, 1e-10, 1e-14


def green_operator(shape: tuple[int, ...], shear: float, bulk: float) -> Array:
    """[6, 6, frequency] for a medium of moduli 2G = `shear` and 3K = `bulk`.

    The wave vectors are those of differences across a voxel's diagonals (Willot's rotated scheme),
    which do not ring at grain boundaries as the continuous ones do.
    """
    axes = [fft.fftfreq(shape[0]), fft.fftfreq(shape[1]), fft.rfftfreq(shape[2])]
    half = np.pi * np.stack(np.meshgrid(*axes, indexing="ij")).reshape(3, -1)
    cosines = np.cos(half).round(15)
    wave = np.sin(half) * np.roll(cosines, 1, axis=0) * np.roll(cosines, 2, axis=0)
    length = np.linalg.norm(wave, axis=0)
    normal = wave / np.where(length > 0, length, 1)
    traction = np.einsum("aij,jf->aif", tensors.to_matrix(BASIS), normal)
    along = np.einsum("aif,if->af", traction, normal)
    coupling = (shear + 2 * bulk) / (4 * shear + 2 * bulk)
    return np.asarray(
        2
        / shear
        * (np.einsum("aif,bif->abf", traction, traction) - coupling * along[:, None] * along)
    )


class _Anderson:
    """Mixes the last few fixed-point steps so that the linearised residual is least."""

    def __init__(self, size: int) -> None:
        self.moves, self.changes = np.empty((2, HISTORY, size))
        self.gram = np.zeros((HISTORY, HISTORY))
        self.count = 0
        self.last: tuple[Array, Array] | None = None

    def next_point(self, image: Array, residual: Array) -> Array:
        last, self.last = self.last, (image, residual)
        if last is None:
            return image
        slot, used = self.count % HISTORY, min(self.count + 1, HISTORY)
        self.count += 1
        self.moves[slot], self.changes[slot] = image - last[0], residual - last[1]
        # einsum stays on this thread, where BLAS would start its own beside the other paths.
        products = np.einsum("kn,n->k", self.changes[:used], self.changes[slot])
        self.gram[slot, :used] = self.gram[:used, slot] = products
        right = np.einsum("kn,n->k", self.changes[:used], residual)
        weights = np.linalg.lstsq(self.gram[:used, :used], right, rcond=MIXING_ROUNDING)[0]
        return np.asarray(image - np.einsum("k,kn->n", weights, self.moves[:used]))


class Solver:
    """One cell's history. `free` projects onto the mean strains whose mean stress is to be zero."""

    def __init__(self, cell: Cell, free: Array, tolerance: float = 1e-4) -> None:
        self.cell, self.free, self.tolerance = cell, free, tolerance
        shear = REFERENCE_SHEAR * cell.moduli[:, 0].max()
        bulk = (cell.moduli[:, 1].max() + cell.moduli[:, 1].min()) / 2
        self.reference = np.array([shear] * 5 + [bulk])
        self.green = green_operator(cell.grain.shape, shear, bulk)
        self.green[:, :, 0] = np.linalg.pinv(
            free * self.reference @ free, hermitian=True, rcond=STIFFNESS_ROUNDING
        )
        self.strain, self.stress, self.state = np.zeros((3, 6, cell.grain.size))
        self.active = np.zeros(cell.grain.size, np.intc)
        self.last_change = np.zeros_like(self.strain)
        self.iterations = 0

    def _correction(self, stress: Array) -> Array:
        shape = self.cell.grain.shape
        spectrum = fft.rfftn(stress.reshape(6, *shape), axes=(1, 2, 3))
        flat = spectrum.reshape(6, -1)
        change = np.einsum("abf,bf->af", self.green, flat.real.copy()) + 1j * np.einsum(
            "abf,bf->af", self.green, flat.imag.copy()
        )
        return np.asarray(
            fft.irfftn(change.reshape(spectrum.shape), shape, axes=(1, 2, 3))
        ).reshape(6, -1)

    def _first_guess(self, step: Array) -> Array:
        """The last increment's pattern again, if the load goes on in its direction."""
        held = np.eye(6) - self.free
        last = held @ self.last_change.mean(axis=1)
        share = max(float(step @ last), 0.0) / (float(last @ last) or 1.0)
        return np.asarray(self.strain + share * self.last_change + (step - share * last)[:, None])

    def advance(self, mean_strain: Array) -> None:
        """One increment, to where the mean strain's prescribed part is that of `mean_strain`."""
        strain = self._first_guess(
            (np.eye(6) - self.free) @ (mean_strain - self.strain.mean(axis=1))
        )
        mixer, best = _Anderson(strain.size), np.inf
        for _ in range(MOST_ITERATIONS):
            self.iterations += 1
            stress, state = self.cell.respond(strain, self.state, self.active)
            correction = self._correction(stress)
            error = tensors.root_mean_square(correction * self.reference[:, None])
            allowed = self.tolerance * tensors.root_mean_square(stress)
            if error <= allowed + STRAIN_ROUNDING * self.reference[0]:
                self.last_change = strain - self.strain
                self.strain, self.stress, self.state = strain, stress, state
                return
            if error > RESTART_GROWTH * best:
                mixer, best = _Anderson(strain.size), error
            best = min(best, error)
            strain = mixer.next_point((strain - correction).ravel(), correction.ravel()).reshape(
                6, -1
            )
        raise NnumatError("the FFT solver did not converge: use more --steps")
