"""The linear elastic law in the first rows of stress-strain paths."""

from dataclasses import dataclass

import numpy as np

from nn_export import tensors
from nn_export.energy import isotropic_stiffness, young_and_poisson
from nn_export.errors import NnumatError
from nn_export.network import Array
from training.data import Dataset, Path
from training.linear_range import linear_range
from training.log import Log
from training.options import Options
from training.tables.units import STRESS_NAMES

DEFAULT_POISSON = 0.3
# Compliances, for engineering shear, that multiply 1 / E and nu / E.
_NORMAL = np.outer(tensors.IDENTITY, tensors.IDENTITY)
ISOTROPIC_PARTS = np.array([np.diag(tensors.ENGINEERING), np.diag(tensors.ENGINEERING) - _NORMAL])
ORTHOTROPIC_PARTS = np.array(
    [
        np.maximum(part, part.T)
        for i, j in [*((k, k) for k in range(6)), (0, 1), (0, 2), (1, 2)]
        for part in [np.outer(np.eye(6)[i], np.eye(6)[j])]
    ]
)


@dataclass(frozen=True)
class Elasticity:
    stiffness: Array
    # For each path, the count of leading rows that were taken as elastic.
    elastic_rows: list[int]
    # The typical misfit of the strain in those rows; infinite if there were none to measure.
    misfit: float = np.inf


@dataclass(frozen=True)
class _Rows:
    """Elastic rows of all paths: engineering strain, stress, and which strains were measured."""

    strain: Array
    stress: Array
    # A neighbour's stress shares the signal but not the noise, which would bias a plain regression.
    witness: Array
    weight: Array


def _elastic_window(path: Path) -> tuple[int, int] | None:
    if path.elastic_rows is not None:
        return 0, path.elastic_rows
    strain, stress = path.strain, path.stress
    if path.measured[:3].all() and tensors.mises(stress).max() > 1e-3 * np.abs(stress).max():
        strain, stress = tensors.deviator(strain), tensors.deviator(stress)
    size = tensors.norm(stress)
    direction = tensors.unit(stress[: 1 + np.argmax(size > 0.4 * size.max())].sum(axis=0))
    along = (np.insert(tensors.contract(values, direction), 0, 0) for values in (strain, stress))
    line = linear_range(next(along), next(along))
    if line is None:
        return None
    # A lab curve bends long before its knee. Fuller paths are short of rows and have a sharp yield;
    # any of their rows that has yielded is weighted out later.
    reached = np.append(tensors.contract(stress, direction) >= 0.75 * line.knee, True)
    is_short = not path.is_curve or line.start == 0
    return max(line.start - 1, 0), max(line.end - 1, int(np.argmax(reached)) * is_short)


def _gather(paths: list[Path], windows: list[tuple[int, int]]) -> _Rows:
    parts = []
    for path, (start, end) in zip(paths, windows, strict=True):
        rows = np.arange(start, end)
        rows = rows[path.stress[rows].any(axis=1)]
        strain = path.strain[rows] * tensors.ENGINEERING
        near = [np.clip(rows + step, start, end - 1) for step in (-1, 1)]
        witness = path.stress[near[0]] + path.stress[near[1]]
        # Every stretch of strain counts alike, however densely it was sampled.
        weight = np.outer(path.travel[rows] + 1e-300, path.measured / tensors.ENGINEERING)
        parts.append((strain, path.stress[rows], witness, weight))
    return _Rows(*map(np.concatenate, zip(*parts, strict=True)))


def _regress(rows: _Rows, parts: Array, prior: Array) -> tuple[Array, Array]:
    """The compliance prior + sum c_k parts_k, and each row's misfit. A part that the data do not
    excite keeps c = 0. Rows far off the rest have yielded, and are weighted out."""
    design, witness = (np.einsum("kij,nj->nik", parts, s) for s in (rows.stress, rows.witness))
    target, weight = rows.strain - rows.stress @ prior, rows.weight
    for _ in range(8):
        normal = np.einsum("nik,ni,nil->kl", witness, weight, design)
        right = np.einsum("nik,ni,ni->k", witness, weight, target)
        factors = np.linalg.pinv(normal, rcond=1e-5) @ right
        misfit = np.linalg.norm((target - design @ factors) * (rows.weight > 0), axis=1)
        cut = 4 * np.median(misfit) + 1e-12 * np.abs(rows.strain).max()
        weight = rows.weight * (misfit <= cut)[:, None]
    return prior + np.tensordot(factors, parts, 1), misfit


def _compliance(rows: _Rows, options: Options, log: Log) -> tuple[Array, Array]:
    poisson = DEFAULT_POISSON if options.poisson is None else options.poisson
    unit_compliance = ISOTROPIC_PARTS[0] + poisson * ISOTROPIC_PARTS[1]
    if options.young is None:
        compliance, misfit = _regress(rows, unit_compliance[None], np.zeros((6, 6)))
    else:
        compliance, misfit = _regress(rows, np.zeros((1, 6, 6)), unit_compliance / options.young)
    if options.poisson is None:
        parts = ISOTROPIC_PARTS if options.young is None else ISOTROPIC_PARTS[1:]
        responses = np.einsum("kij,nj,ni->kni", ISOTROPIC_PARTS, rows.stress, rows.weight > 0)
        spread = np.linalg.svd(responses.reshape(2, -1), compute_uv=False)
        if spread[-1] > 0.05 * spread[0]:
            compliance, misfit = _regress(rows, parts, compliance)
        else:
            log.decide("The data do not give Poisson's ratio: it is taken as 0.3 (see --poisson)")
    if options.orthotropic and options.young is None and rows.weight[:, 1:].any():
        general, general_misfit = _regress(rows, ORTHOTROPIC_PARTS, compliance)
        if general_misfit.mean() < 0.7 * misfit.mean() and np.linalg.eigvalsh(general)[0] > 0:
            return general, general_misfit
    return compliance, misfit


def _with_bulk_of_all_rows(compliance: Array, paths: list[Path]) -> Array:
    """Plastic flow keeps the volume, so every row measures the bulk modulus. Under noise that is
    far better than the elastic rows alone, as long as the two agree."""
    whole = [path for path in paths if path.measured[:3].all() and not path.stress_free[:3].any()]
    volume = np.concatenate([3 * tensors.mean(path.strain) for path in whole] or [np.empty(0)])
    mean = np.concatenate([tensors.mean(path.stress) for path in whole] or [np.empty(0)])
    if len(volume) < 10 or not (volume.any() and mean.any()):
        return compliance
    witness = np.roll(volume, 1)
    softness, current = (witness @ volume) / (witness @ mean), compliance[:3, :3].sum()
    if (
        np.std(volume - softness * mean) > 0.2 * np.std(volume)
        or not 0.7 < softness / current < 1.4
    ):
        return compliance
    return np.asarray(compliance + (softness - current) * _NORMAL / 9)


def _require_shear_convention(rows: _Rows, options: Options, label: str) -> None:
    """Normal and shear components each give the shear modulus; a factor of two is the
    convention."""
    full = rows.weight[:, :3].all(axis=1)
    stress = tensors.deviator(rows.stress[full])
    products = stress * tensors.deviator(rows.strain[full] / tensors.ENGINEERING), stress * stress
    normal, shear = (
        [part[:, half].sum() for part in products] for half in np.split(np.arange(6), 2)
    )
    if options.shear or options.orthotropic or min(normal[1], shear[1]) <= 0.02 * products[1].sum():
        return
    ratio = (shear[0] / shear[1]) / (normal[0] / normal[1])
    if 1.7 < ratio < 2.3 or 0.43 < ratio < 0.59:
        raise NnumatError(
            f"{label}: the shear strains are {ratio:.2f} times what the normal components imply: "
            f"give --shear {'engineering' if ratio > 1 else 'tensor'} if that is what they are"
        )


def _warn_if_implausible(data: Dataset, young: float, strength: float, log: Log) -> None:
    size = STRESS_NAMES.get(data.unit)
    metal_strength = size is not None and strength * size > 150
    curves_only = all(path.is_curve for path in data.paths)
    if (
        not (0.03 if curves_only else 0.25) * young > strength > 2e-5 * young
        or (size and young * size > 1.3e6)
        or (size and metal_strength and young * size < 25e3)
    ):
        log.warn(
            f"a modulus of {young:.4g} {data.unit} is implausible beside a strength near "
            f"{strength:.3g}: check the units, the area, the gauge length and any --young, and "
            "that the strain does not come from the crosshead"
        )


def starts_straight(paths: list[Path]) -> bool:
    """Whether one linear law meets the rows that the data mark as elastic."""
    rows = _gather(paths, [(0, path.elastic_rows or 0) for path in paths])
    misfit = _regress(rows, ISOTROPIC_PARTS, np.zeros((6, 6)))[1]
    return bool(np.linalg.norm(misfit) < 0.03 * np.linalg.norm(rows.strain))


def given_stiffness(options: Options, log: Log) -> Array:
    if options.young is None:
        raise NnumatError("the data hold no elastic strains: give --young, and --poisson")
    if options.poisson is None:
        log.decide("Poisson's ratio is taken as 0.3 (see --poisson)")
    poisson = DEFAULT_POISSON if options.poisson is None else options.poisson
    return isotropic_stiffness(options.young, poisson)


def overridden(stiffness: Array, options: Options) -> Array:
    """A given stiffness, unless --young or --poisson says otherwise."""
    if options.young is None and options.poisson is None:
        return stiffness
    young, poisson = young_and_poisson(stiffness)
    poisson = poisson if options.poisson is None else options.poisson
    return isotropic_stiffness(options.young or young, poisson)


def fit_elasticity(data: Dataset, options: Options, log: Log) -> Elasticity:
    windows = [_elastic_window(path) or (0, 0) for path in data.paths]
    if not any(
        path.stress[slice(*rows)].any() for path, rows in zip(data.paths, windows, strict=True)
    ):
        if data.paths and options.young is None:
            raise NnumatError(f"{data.label}: no straight elastic start was found: give --young")
        return Elasticity(given_stiffness(options, log), [0] * len(windows))
    rows = _gather(data.paths, windows)
    if len(rows.stress) <= len(windows):
        if options.young is not None:
            return Elasticity(given_stiffness(options, log), [0] * len(windows))
        log.warn("the modulus rests on one row a path, which may be past yield: see --young")
    _require_shear_convention(rows, options, data.label)
    compliance, misfit = _compliance(rows, options, log)
    is_noisy = np.median(misfit) > 1e-4 * np.abs(rows.strain).max()
    if is_noisy and options.young is None and options.poisson is None and not options.pressure:
        compliance = _with_bulk_of_all_rows(compliance, data.paths)
    if np.linalg.eigvalsh(compliance)[0] <= 0:
        raise NnumatError(
            f"{data.label}: the first rows give no stable elastic law: check the columns and "
            "signs, or give --young and --poisson"
        )
    stiffness = np.asarray(np.linalg.inv(compliance), float)
    young, _ = young_and_poisson(stiffness)
    _warn_if_implausible(
        data, young, 2 * float(tensors.mises(rows.stress).max()) or young / 1e3, log
    )
    if options.young is not None:
        _warn_if_unlike_data(rows, compliance, log)
    return Elasticity(stiffness, [end for _, end in windows], float(np.median(misfit)))


def _warn_if_unlike_data(rows: _Rows, compliance: Array, log: Log) -> None:
    fitted, _ = _regress(rows, compliance[None], np.zeros((6, 6)))
    if not 0.8 < compliance[0, 0] / fitted[0, 0] < 1.25:
        log.warn(f"--young differs from the data's own modulus, {1 / fitted[0, 0]:.4g}")
