"""How well the compiled model meets its data, data it never saw, and its classical rivals."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from nn_export import tensors
from nn_export.errors import NnumatError
from nn_export.model import Model
from nn_export.network import Array
from nnumat import condition_scores, readings, repeats, residuals
from nnumat.verdict import UNUSABLE_ERROR, worst_error
from training.conditions.samples import FlowSamples
from training.data import Dataset
from training.families import choose_family
from training.families.extension import Choices, Fitted
from training.fitting import fit_model
from training.hardening.back_stresses import CHABOCHE
from training.hardening.settings import HardeningSettings
from training.log import Log
from training.numerics import noise_level
from training.options import Options
from training.surfaces.settings import SurfaceSettings
from training.surfaces.shapes import VON_MISES
from umat.driver import Material, follow_paths

FOLDS = 4
REFITTING = "fitting again without some of the data, to measure the held-out error"
# A misfit this far above the noise means that the model cannot represent the data.
POOR_FIT, POOR_R_VALUE = 0.02, 0.15
# Rock and sheet scatter more, and no option would mend a misfit below this.
POOR_WITHOUT_CAUSE = 0.1
# The report draws so many curves as their files have them.
DRAWN_RAW = 3


def _folds(data: Dataset) -> Iterator[tuple[Dataset, Dataset]]:
    """Data to train on, and the data held out from them."""
    nothing = replace(data, paths=[], points=[], sheets=[])
    if data.sheets:
        sheet = data.sheets[0]
        for row in np.flatnonzero(sheet.angle > 0)[: 12 * (len(sheet.angle) > 3)]:
            held = np.arange(len(sheet.angle)) == row
            kept = [sheet.rows(~held), *data.sheets[1:]]
            # The others come along, after the held row, to give ratios their scale.
            scored = sheet.rows(np.append(row, np.flatnonzero(~held)))
            yield replace(data, sheets=kept), replace(nothing, sheets=[scored])
    elif len(data.paths) > 1:
        held_out = range(min(2, len(data.paths) - 1), len(data.paths), 5)
        kept_paths = [path for k, path in enumerate(data.paths) if k not in held_out]
        yield (
            replace(data, paths=kept_paths),
            replace(nothing, paths=[data.paths[k] for k in held_out]),
        )
    elif sum(len(points.stress) for points in data.points) >= 3 * FOLDS:
        for fold in range(FOLDS):
            masks = [
                (points, np.arange(len(points.stress)) % FOLDS == fold) for points in data.points
            ]
            training = replace(data, points=[points.rows(~mask) for points, mask in masks])
            yield (
                training,
                replace(nothing, points=[p.rows(mask) for p, mask in masks if mask.any()]),
            )


def _refit(data: Dataset, options: Options, choices: Choices) -> Material | None:
    """None if these data are too few, or too unlike the rival, for it to exist."""
    try:
        return Material(fit_model(data, options, follow_paths, Log(), choices).model)
    except NnumatError:
        return None


def _held_out(data: Dataset, options: Options, choices: Choices) -> dict[str, float]:
    parts: list[dict[str, Array]] = []
    for training, held in _folds(data):
        if material := _refit(training, options, choices):
            found = residuals.of(material, held, data)
            parts.append(
                {key: values[:1] for key, values in found.items()} if data.sheets else found
            )
    keys = parts[0] if parts else ()
    return residuals.summary({key: np.concatenate([part[key] for part in parts]) for key in keys})


def _rivals(options: Options, fitted: Fitted) -> dict[str, tuple[Options, Choices]]:
    """Each has the same elasticity and the same freedom in its hardening curve."""
    plain = Options(elasticity=options.elasticity, conditions=options.conditions)
    found = {"von Mises": (plain, replace(fitted.choices, shape=VON_MISES, plan=None))}
    dilatancy = getattr(fitted.model.surface, "dilatancy", 1.0)
    classical = choose_family(options).surface.classical(dilatancy)
    surface = SurfaceSettings(
        pressure=options.surface.pressure, orthotropic=options.surface.orthotropic
    )
    plain = replace(plain, surface=surface)
    found[classical.name] = (plain, replace(fitted.choices, shape=classical, plan=None))
    if options.hardening.kinematic:
        cyclic = replace(plain, hardening=HardeningSettings(kinematic=True))
        found["Chaboche"] = (cyclic, Choices(classical, CHABOCHE))
    return found


def _noise(data: Dataset) -> float:
    shares = [
        noise_level(path.stress)
        / (tensors.root_mean_square(tensors.norm(tensors.deviator(path.stress))) + 1e-300)
        for path in data.paths
    ]
    return float(np.median(shares)) if shares else 0.0


def _likely_cause(fitted: Fitted, data: Dataset, options: Options) -> str:
    if fitted.is_cyclic and not fitted.model.is_kinematic:
        return "they are cyclic and isotropic hardening has no Bauschinger effect. Give --kinematic"
    if data.conditions or not choose_family(options).is_in_pi_plane:
        return ""
    cause = "the specimens differ, or the curve softens or jumps, which the model cannot"
    is_uniaxial = all(points.is_flow_curve for points in data.points) and not data.sheets
    if not (is_uniaxial and all(path.is_curve for path in data.paths)):
        cause = "they may be anisotropic (--orthotropic) or depend on pressure (--pressure)"
    hardening = options.hardening
    if hardening.hardening not in ("learned", "transform") or hardening.yield_stress:
        return f"the given hardening may not suit them, or {cause}"
    return cause


def _warn_if_poor(
    fitted: Fitted, data: Dataset, options: Options, errors: dict[str, float], log: Log
) -> None:
    worst, cause = worst_error(errors), _likely_cause(fitted, data, options)
    is_poor = worst**2 - _noise(data) ** 2 > POOR_FIT**2 or errors.get("r-value", 0) > POOR_R_VALUE
    message = f"the model misses the data by {worst:.1%}" + f": {cause}" * bool(cause)
    if worst > UNUSABLE_ERROR:
        log.condemn(message)
    elif (is_poor and cause) or worst > POOR_WITHOUT_CAUSE:
        log.warn(message)


def _warn_if_overfitted(errors: dict[str, dict[str, float]], log: Log) -> None:
    for key, unseen in errors.get("held out", {}).items():
        if key in residuals.RELATIVE and unseen > max(3 * errors["model"][key], 2.5 * POOR_FIT):
            log.warn(
                f"the model misses held-out data by {unseen:.1%}, far more than those it saw: "
                "do not rely on it for loadings unlike the tests"
            )


def show_errors(notes: dict[str, Any], log: Log) -> None:
    """Models with the same errors share a line."""
    names: dict[str, list[str]] = {}
    for name, errors in notes.get("errors", {}).items():
        listed = (f"{key} {residuals.as_text(key, value)}" for key, value in errors.items())
        names.setdefault(", ".join(listed), []).append(name)
    for text, alike in names.items():
        if text:
            log.show(
                f"RMS error, {alike[0]}: {text}" + "".join(f" ({n}: the same)" for n in alike[1:])
            )


def _classical_errors(
    fitted: Fitted, data: Dataset, options: Options, log: Log
) -> dict[str, dict[str, float]]:
    material, errors = Material(fitted.model), {}
    if options.scores.held_out and next(_folds(data), None):
        log.progress(REFITTING)
        errors["held out"] = _held_out(data, options, fitted.choices)
    for name, (plain, choices) in _rivals(options, fitted).items():
        if rival := _refit(replace(data, given_table=None), plain, choices):
            errors[name] = residuals.summary(residuals.of(rival, data, data, like=material))
    return errors


def _condition_errors(
    fitted: Fitted, samples: FlowSamples, data: Dataset, options: Options, log: Log
) -> dict[str, dict[str, float]]:
    def refit(fewer: Dataset) -> Model | None:
        material = _refit(fewer, options, fitted.choices)
        return material.model if material else None

    if not options.scores.held_out:
        return condition_scores.errors(fitted.model, samples, data, None)
    log.progress(REFITTING)
    return condition_scores.errors(fitted.model, samples, data, refit)


def assess(fitted: Fitted, data: Dataset, options: Options, log: Log) -> dict[str, Any]:
    """The notes for the model file: errors, and enough of the data to draw them."""
    material, samples = Material(fitted.model), fitted.flow_samples
    errors = {"model": residuals.summary(residuals.of(material, data, data))}
    notes = {"errors": errors, "shape": fitted.description, **residuals.drawable(material, data)}
    notes["raw"] = readings.drawable_raws(data, DRAWN_RAW)
    # With back stresses, the size of the surface is not the flow stress that tests show.
    if samples is not None and not fitted.model.is_kinematic:
        found = _condition_errors(fitted, samples, data, options, log)
        errors |= found | {"model": found["model"] | errors["model"]}
        notes["conditions"] = condition_scores.drawable(samples)
    elif errors["model"]:
        errors |= _classical_errors(fitted, data, options, log)
    if errors["model"]:
        repeats.name_unlike_tests(material, data.paths, log)
        _warn_if_poor(fitted, data, options, errors["model"], log)
        _warn_if_overfitted(errors, log)
    if strengths := [path.tensile_strength for path in data.paths if path.tensile_strength]:
        notes["tensile_strength"] = float(np.mean(strengths))
    return notes
