"""From a data set to a model: elasticity, the plastic split, the surface, hardening and flow."""

import os
from dataclasses import dataclass, replace

import numpy as np

from nn_export import tensors
from nn_export.energy import (
    Energy,
    cam_clay_energy,
    linear_energy,
    quartic_energy,
    young_and_poisson,
)
from nn_export.errors import NnumatError
from nn_export.hardening import SIZE, Hardening, constant_network
from nn_export.model import Model
from nn_export.network import Array
from nn_export.surface import von_mises_surface
from training import (
    convex,
    elasticity,
    energy_network,
    given_law,
    hardening_laws,
    kinematic,
    shapes,
)
from training import samples as sampling
from training.data import Dataset, Path
from training.elasticity import Elasticity
from training.flow_network import train_flow
from training.kinematic import Follow
from training.level_set import radius_function, train_level_set
from training.log import Log
from training.options import HARDENING_LAWS, Options
from training.plastic_split import PlasticRows, split_path
from training.plasticity import Plasticity, fit_plasticity
from training.signed_distance import DistanceFields
from training.sobolev import Schedule
from training.tables.reading import read_hardening_table


@dataclass(frozen=True)
class Choices:
    """What a fit chose, or what another must keep to; None leaves the choice to the data."""

    shape: shapes.Shape | None = None
    plan: kinematic.Plan | None = None
    energy: Energy | None = None
    # Whether the paths were linear, whatever the energy.
    is_linear: bool = False


@dataclass(frozen=True)
class Fitted:
    model: Model
    choices: Choices
    is_cyclic: bool
    # The surfaces that a level set was trained on.
    distances: DistanceFields | None = None

    @property
    def description(self) -> str:
        parts = (self.choices.shape, self.choices.plan)
        return "; ".join(part.name for part in parts if part is not None)


def _elastic_part(data: Dataset, options: Options, log: Log) -> tuple[Energy, Elasticity | None]:
    """The energy, and the linear law that splits the paths if the energy is, or mimics, one."""
    schedule = Schedule.of(options)
    if data.law is not None:
        given = elasticity.overridden(data.law.stiffness, options)
        return linear_energy(given), Elasticity(given, [0] * len(data.paths))
    if options.energy == "cam-clay":
        if len(constants := options.numbers("cam_clay")) != 3 or min(constants[1:]) <= 0:
            raise NnumatError(
                "--cam-clay takes p0 < 0, a compressibility > 0 and a shear ratio > 0"
            )
        return cam_clay_energy(*constants), None
    if options.energy == "quartic":
        return quartic_energy(*young_and_poisson(elasticity.given_stiffness(options, log))), None
    if data.energy is not None and options.learns_energy:
        return energy_network.train_energy(data.energy, options, schedule, log), None
    if data.energy is not None:
        energy = energy_network.linear_from_table(data.energy)
        return energy, Elasticity(energy.stiffness(), [0] * len(data.paths))
    if not options.learns_energy:
        law = elasticity.fit_elasticity(data, options, log)
        return linear_energy(law.stiffness), law
    counts = [path.elastic_rows or 0 for path in data.paths]
    is_curved = any(counts) and not elasticity.starts_straight(data.paths)
    found = None if is_curved else elasticity.fit_elasticity(data, options, log)
    stiffness, counts = (found.stiffness, found.elastic_rows) if found else (None, counts)
    table = energy_network.table_from_paths(data.paths, counts, stiffness)
    energy = energy_network.train_energy(table, options, schedule, log)
    if found:
        # The linear law's samples are free, so the range can stop short of their ragged edge.
        least, greatest, shear = (0.85 * value for value in energy.strain_range)
        energy = replace(energy, strain_range=(least, greatest, shear))
    return energy, found


def _elastic_strain(path: Path, energy: Energy, law: Elasticity | None, follow: Follow) -> Array:
    if law is not None:
        return np.asarray(path.stress @ np.linalg.inv(law.stiffness) / tensors.ENGINEERING)
    scale = float(np.abs(path.stress).max())
    never_yields = Hardening(constant_network([1e6 * scale, 0, 0, 1]), 0.0)
    spring = Model(energy, von_mises_surface(), never_yields, scale)
    [(strain, _)] = follow(spring, [(path.stress, np.ones(6, bool))])
    if len(strain) < len(path.stress):
        raise NnumatError(
            f"{path.label}: the energy cannot give the stress of row {len(strain) + 1}"
        )
    return strain


def _split(
    data: Dataset, energy: Energy, law: Elasticity | None, options: Options, follow: Follow
) -> list[PlasticRows]:
    found = []
    for index, path in enumerate(data.paths):
        known = (law.elastic_rows[index], law.misfit) if law else (path.elastic_rows or 0, np.inf)
        elastic = _elastic_strain(path, energy, law, follow)
        found.append(split_path(path, elastic, *known, isochoric=not options.pressure))
    return [rows for rows in found if rows is not None]


def _given_surface(options: Options, data: Dataset) -> Plasticity:
    is_table = options.hardening not in HARDENING_LAWS or data.law is not None
    if data.paths and not (options.yield_stress or is_table):
        raise NnumatError(
            f"{data.label}: the data are purely elastic{' for this --young' * bool(options.young)}"
            ", so there is no yield stress to learn"
        )
    if not (options.yield_stress or is_table) or options.pressure or options.orthotropic:
        raise NnumatError("there are no yield data: give a file of them, or --yield-stress")
    law = Hardening(constant_network([options.yield_stress or 1.0, 0, 0, 1]), 0.0)
    nothing = sampling.from_points(np.zeros((0, 6)))
    return Plasticity(convex.von_mises_fit(), von_mises_surface(), law, nothing)


def _hardening(plastic: Plasticity, options: Options, data: Dataset, log: Log) -> Hardening:
    learned = plastic.hardening
    if data.law is not None and data.law.table is not None:
        learned = hardening_laws.flat_ended_table(learned(0.0), *given_law.thinned(data.law, log).T)
    elif data.law is not None:
        learned = hardening_laws.linear(learned(0.0), 0.0, by_offset=False)
    if options.yield_stress:
        learned = hardening_laws.rescaled(learned, options.yield_stress / learned(0.0)[SIZE])
    first, modulus = learned(0.0), options.hardening_modulus
    if options.hardening in ("learned", "transform"):
        return learned
    if options.hardening == "sixth-power":
        return hardening_laws.sixth_power(first)
    if options.hardening not in HARDENING_LAWS:
        return hardening_laws.table(first, *read_hardening_table(options.hardening, data.unit, log))
    if modulus is None:
        if not learned.limit:
            raise NnumatError(f"--hardening {options.hardening} needs --hardening-modulus")
        modulus = hardening_laws.mean_modulus(learned)
        if options.hardening == "shape-changing":
            # In tension that law hardens faster than its H.
            modulus /= hardening_laws.SHAPE_MEAN + hardening_laws.SHAPE_LOBE
        log.decide(f"The hardening modulus in the data is {modulus:.6g}")
    if options.hardening == "shape-changing":
        return hardening_laws.shape_changing(first, modulus)
    in_plane = not (options.pressure or options.orthotropic)
    is_circle = plastic.fit.shape == shapes.VON_MISES and options.surface != "level-set"
    return hardening_laws.linear(first, modulus, by_offset=in_plane and not is_circle)


def _as_level_set(fitted: Fitted, plastic: Plasticity, options: Options, log: Log) -> Fitted:
    law = fitted.model.hardening
    limit = law.limit if options.hardening == "learned" else 0.0
    samples = plastic.samples.rows(~np.isnan(plastic.samples.level))
    surface, distances = train_level_set(
        radius_function(plastic.surface, law),
        limit,
        samples if len(samples) and not options.yield_stress else None,
        options,
        Schedule.of(options),
        log,
    )
    model = replace(fitted.model, surface=surface, hardening=hardening_laws.without_weights(law))
    return replace(fitted, model=model, distances=distances)


def _with_back_stresses(
    fitted: Fitted,
    data: Dataset,
    paths: list[PlasticRows],
    shape: convex.ShapeFit,
    options: Options,
    follow: Follow,
    log: Log,
) -> Fitted:
    if not fitted.is_cyclic:
        log.warn(
            "no path yields in reverse, so the data cannot tell kinematic from isotropic "
            "hardening: the model's cyclic response is a guess"
        )
    travelled = max(
        rows.accumulate(rows.stress / (tensors.mises(rows.stress)[:, None] + 1e-300))[-1]
        for rows in paths
    )
    plans = (fitted.choices.plan,) if fitted.choices.plan else kinematic.PLANS
    model, plan = kinematic.fit_kinematic(
        data, fitted.model, shape, 1.1 * travelled, options.young is not None, follow, log, plans
    )
    reached = max(float(tensors.mises(path.stress).max()) for path in data.paths)
    model = replace(model, hardening=replace(model.hardening, stress_limit=1.05 * reached))
    return replace(fitted, model=model, choices=replace(fitted.choices, plan=plan))


def _require_runnable(options: Options) -> None:
    """Say at once what the finished model would be refused for."""
    if options.hardening not in HARDENING_LAWS and not os.path.exists(options.hardening):
        raise NnumatError(
            f"--hardening must be {', '.join(HARDENING_LAWS)} or a file, not {options.hardening!r}"
        )
    used = [options.energy] * options.learns_energy
    for architecture in used + [options.architecture] * (options.surface == "level-set"):
        if "m" not in architecture and options.activation in ("auto", "relu", "linear"):
            raise NnumatError(
                f"{architecture} is piecewise linear, so it has no second derivatives and cannot "
                "be a UMAT: add a Multiply layer (m). `nnumat reproduce energy` studies it"
            )


def fit_model(
    data: Dataset, options: Options, follow: Follow, log: Log, choices: Choices | None = None
) -> Fitted:
    _require_runnable(options)
    choices = choices or Choices()
    if choices.energy and options.learns_energy:
        # Training it again would cost much, and it is not what a second fit is there to test.
        energy = choices.energy
        law = elasticity.fit_elasticity(data, options, log) if choices.is_linear else None
    else:
        energy, law = _elastic_part(data, options, log)
    paths = training_paths = _split(data, energy, law, options, follow)
    if options.kinematic:
        if not paths:
            raise NnumatError("--kinematic needs stress-strain paths that yield, and reverse")
        first = replace(data, paths=list(map(kinematic.first_loading, data.paths)))
        training_paths = _split(first, energy, law, options, follow) or paths
    if paths or data.points or data.sheets:
        plastic = fit_plasticity(data, training_paths, options, log, choices.shape)
    else:
        plastic = _given_surface(options, data)
    hardening = _hardening(plastic, options, data, log)
    scale = float(hardening(0.0)[SIZE])
    model = Model(energy, plastic.surface, hardening, scale, unit=data.unit)
    choices = Choices(plastic.fit.shape, choices.plan, energy, law is not None)
    fitted = Fitted(model, choices, any(rows.reverses for rows in paths))
    if options.kinematic:
        return _with_back_stresses(fitted, data, paths, plastic.fit, options, follow, log)
    if options.non_associative and not options.pressure:
        flow = train_flow(plastic.samples, plastic.hardening.limit, Schedule.of(options), log)
        fitted = replace(fitted, model=replace(model, flow=flow))
    return (
        _as_level_set(fitted, plastic, options, log) if options.surface == "level-set" else fitted
    )
