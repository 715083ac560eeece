"""An elastic energy network, trained in the L2, H1 or H2 Sobolev norm."""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nn_export import tensorflow_import, tensors
from nn_export.energy import Energy, isotropic_stiffness, linear_energy
from nn_export.errors import NnumatError
from nn_export.network import Array, Network
from training import sobolev
from training.data import EnergyTable, Path
from training.least_squares import Tensor
from training.log import Log
from training.options import Options
from training.sobolev import Apply, Schedule


def _network_inputs(kind: str, strain: Tensor, lode: Tensor) -> list[Tensor]:
    """For strains as (ev, es) or as principal values; six orderings for a principal network."""
    tf, _ = tensorflow_import.load()
    if kind == "invariants" and strain.shape[1] == 2:
        return [tf.stack([strain[:, 0], strain[:, 1] ** 2], axis=1)]
    if kind == "invariants":
        shear = tf.reduce_sum(tf.matmul(strain, tensors.PI_AXES.T) ** 2, axis=1) * (2 / 3)
        return [tf.stack([tf.reduce_sum(strain, axis=1), shear], axis=1)]
    if strain.shape[1] == 2:
        strain = strain[:, :1] / 3 + np.sqrt(1.5) * strain[:, 1:] * lode
    return [tf.gather(strain, order, axis=1) for order in itertools.permutations(range(3))]


def _fields(
    apply: Apply, scaling: Network, kind: str, order: int, strain: Tensor, lode: Tensor
) -> Tensor:
    """Energy, then stress, then the upper triangle of the stiffness, as far as `order` goes."""
    tf, _ = tensorflow_import.load()
    strain = tf.identity(strain)
    inputs = (
        tf.stack(_network_inputs(kind, strain, lode)) - scaling.input_offset
    ) / scaling.input_scale
    columns = [tf.reduce_mean(apply(inputs), axis=0) * scaling.output_scale + scaling.output_offset]
    if order > 0:
        columns.append(sobolev.derivative(columns[0], strain))
    for index in range(strain.shape[1] * (order > 1)):
        columns.append(sobolev.derivative(columns[1][:, index], strain)[:, index:])
    return tf.concat(columns, axis=1)


def _lode(count: int) -> Array:
    """A table in (ev, es) holds for every Lode angle, so each row may take any."""
    return tensors.lode_direction(np.random.default_rng(0).uniform(0, np.pi / 3, count))[:, :3]


def table_fields(table: EnergyTable) -> Array:
    upper = np.triu_indices(table.strain.shape[1])
    return np.column_stack([table.energy, table.stress, table.stiffness[:, *upper]])


def predict_fields(energy: Energy, strain: Array) -> Array:
    """What `table_fields` would hold for a network's own energy."""
    tf, _ = tensorflow_import.load()
    network = energy.network
    assert network is not None
    function: Callable[..., Tensor] = tf.function(
        lambda *data: _fields(sobolev.applier(network.layers), network, energy.kind, 2, *data),
        autograph=False,
    )
    return np.asarray(function(tf.constant(strain), tf.constant(_lode(len(strain)))))


def _scales(table: EnergyTable, reach: Array) -> Array:
    """The size of each field, so that the loss has no units."""
    stress = np.sqrt(np.nanmean(np.nan_to_num(table.stress) ** 2, axis=0))
    stiffness = np.sqrt(np.mean(np.nan_to_num(np.diagonal(table.stiffness, 0, 1, 2)) ** 2, axis=0))
    energy = np.nan_to_num(table.energy).std() or float(np.max(stress * reach))
    energy = energy or float(np.max(stiffness * reach**2))
    stress = np.where(stress > 0, stress, energy / reach)
    stiffness = np.where(stiffness > 0, stiffness, stress / reach)
    crossed = np.sqrt(np.outer(stiffness, stiffness))[np.triu_indices(len(reach))]
    return np.concatenate([[energy], stress, crossed])


def _strain_range(strain: Array) -> tuple[float, float, float]:
    if strain.shape[1] == 3:
        strain = np.column_stack([strain.sum(axis=1), np.sqrt(2 / 3) * tensors.pi_plane(strain)[0]])
    return float(strain[:, 0].min()), float(strain[:, 0].max()), float(strain[:, 1].max())


def train_energy(table: EnergyTable, options: Options, schedule: Schedule, log: Log) -> Energy:
    tf, _ = tensorflow_import.load()
    kind, order = options.energy_inputs, ("l2", "h1", "h2").index(options.energy_loss)
    count, strain_range = table.strain.shape[1], _strain_range(table.strain)
    if len(table.strain) < 10 or strain_range[0] == strain_range[1] or strain_range[2] <= 0:
        raise NnumatError(
            "an energy network needs 10 or more rows that vary in volume and in shear"
        )
    used = (1, 1 + count, None)[order]
    targets, lode = table_fields(table)[:, :used], _lode(len(table.strain))
    if np.isnan(targets).all():
        raise NnumatError(f"the data hold nothing that the {options.energy_loss} loss could use")
    scales = _scales(table, np.ptp(table.strain, axis=0))
    inputs = np.concatenate(_network_inputs(kind, tf.constant(table.strain), tf.constant(lode)))
    middle, half = (inputs.max(axis=0) + inputs.min(axis=0)) / 2, np.ptp(inputs, axis=0) / 2
    layers = sobolev.initial_layers(
        options.energy, options.width, options.activation, (inputs - middle) / half, 1, options.seed
    )
    scaling = Network.of(layers, middle, half, np.nan_to_num(table.energy).mean(), scales[0])

    def loss(apply: Apply, strain: Tensor, angle: Tensor, target: Tensor, weight: Tensor) -> Tensor:
        return (_fields(apply, scaling, kind, order, strain, angle) - target) * weight

    data = [table.strain, lode, np.nan_to_num(targets), ~np.isnan(targets) / scales[:used]]
    # Six orderings cost six times as much, and each sample teaches six times as much.
    data = [array[:: 1 + (kind == "principal") * len(array) // 300] for array in data]
    trained = sobolev.train("energy", layers, loss, data, schedule, log)
    energy = Energy(kind, replace(scaling, layers=tuple(trained)), strain_range=strain_range)
    return _at_rest(energy, scales[1])


def _at_rest(energy: Energy, stress_scale: float) -> Energy:
    """A stress at zero strain that is only the training's error is removed exactly."""
    pressure = float(predict_fields(energy, np.zeros((1, 2)))[0, 1])
    return (
        replace(energy, pressure_shift=-pressure) if abs(pressure) < 0.02 * stress_scale else energy
    )


def linear_table(stiffness: Array, strain: Array) -> EnergyTable:
    """A linear law, whose `stiffness` is in the coordinates of `strain`."""
    stress = strain @ stiffness
    blocks = np.tile(stiffness, (len(strain), 1, 1))
    return EnergyTable(strain, np.sum(stress * strain, axis=1) / 2, stress, blocks)


def table_from_paths(paths: list[Path], counts: list[int], stiffness: Array | None) -> EnergyTable:
    """The elastic rows of paths. Where they are linear, that `stiffness` fills the strains that no
    path visited but hardening will reach, out to well past the greatest stress in the data."""
    parts = []
    for path, count in zip(paths, counts, strict=True):
        if path.measured[:3].all():
            rows = path.rows(slice(0, count, 1 + count * len(paths) // 300))
            strain, vectors = np.linalg.eigh(tensors.to_matrix(rows.strain))
            stress = np.einsum("nia,nij,nja->na", vectors, tensors.to_matrix(rows.stress), vectors)
            unknown = np.full((len(strain), 3, 3), np.nan)
            parts.append(EnergyTable(strain, unknown[:, 0, 0], stress, unknown))
    if stiffness is not None:
        strongest = max(float(tensors.mises(path.stress).max()) for path in paths)
        box = strain_box(1.8 * strongest / (3 * stiffness[3, 3]))
        parts.append(linear_table(stiffness[:3, :3], box))
    if not parts:
        raise NnumatError("an energy network needs an energy table, or paths with lateral strains")
    columns = ([getattr(part, name) for part in parts] for name in vars(parts[0]))
    return EnergyTable(*map(np.concatenate, columns))


def strain_box(shear: float, count: int = 600) -> Array:
    """Principal strains up to es = `shear`, with volumetric strains twice that."""
    generator = np.random.default_rng(0)
    volume, size = generator.uniform(-2, 2, count), generator.uniform(0, 1, count)
    return np.asarray(
        shear * (volume[:, None] / 3 + np.sqrt(1.5) * size[:, None] * _lode(count)[::-1])
    )


def linear_from_table(table: EnergyTable) -> Energy:
    """The bulk and shear modulus that best fit a table."""
    strain = table.strain
    if strain.shape[1] == 2:
        parts = [np.diag([1.0, 0]), np.diag([0, 3.0])]
    else:
        parts = [np.ones((3, 3)), 2 * np.eye(3) - 2 / 3]
    laws = [linear_table(part, strain) for part in parts]
    scales = _scales(table, np.ptp(strain, axis=0) + 1e-300)
    target, known = table_fields(table) / scales, ~np.isnan(table_fields(table))
    design = np.stack([(table_fields(law) / scales)[known] for law in laws], axis=1)
    bulk, shear = np.linalg.lstsq(design, target[known])[0]
    if np.linalg.norm(design @ [bulk, shear] - target[known]) > 0.03 * np.linalg.norm(
        target[known]
    ):
        raise NnumatError("the energy table is not linear: choose a network, as --energy dmmdmd")
    poisson = (3 * bulk - 2 * shear) / (6 * bulk + 2 * shear)
    return linear_energy(isotropic_stiffness(2 * shear * (1 + poisson), poisson))
