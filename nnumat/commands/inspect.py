"""nnumat inspect"""

from pathlib import Path
from typing import Any

from nn_export import file_format
from nn_export.energy import young_and_poisson
from nn_export.errors import NnumatError
from nn_export.files import PathLike
from nn_export.model import Model
from nn_export.surface import ConvexSurface
from nnumat.commands import Progress, log_to, paths_as_text
from nnumat.verdict import judge
from training.log import Log


def _numbered(variables: list[tuple[str, str]]) -> list[dict[str, Any]]:
    return [
        {"number": number, "name": name, "meaning": meaning}
        for number, (name, meaning) in enumerate(variables, 1)
    ]


def describe(model: Model) -> dict[str, Any]:
    energy, surface = model.energy, model.surface
    young, poisson = young_and_poisson(energy.stiffness()) if energy.is_linear else (None, None)
    trained: dict[str, list[float]] = {"peeq": [0.0, model.hardening.limit]}
    if model.hardening.stress_limit:
        trained["mises_stress"] = [0.0, model.hardening.stress_limit]
    if energy.strain_range[2]:
        trained["elastic_volumetric_strain"] = list(energy.strain_range[:2])
        trained["elastic_shear_strain"] = [0.0, energy.strain_range[2]]
    if isinstance(surface, ConvexSurface) and any(surface.mean_stress_range):
        trained["mean_stress"] = list(surface.mean_stress_range)
    law = model.dependence
    if law and law.has_rate:
        trained["rate"] = list(law.rates)
    if law and law.has_temperature:
        trained["temperature"] = list(law.temperatures)
    usual = (law.rates[0], law.usual_temperature) if law else (0.0, 0.0)
    return {
        "unit": model.unit,
        "time_unit": law.time_unit if law and law.has_rate else None,
        "temperature_unit": law.temperature_unit if law and law.has_temperature else None,
        "held_temperature": law and law.held_temperature,
        "adiabatic": law and law.is_adiabatic,
        "energy": "linear" if energy.is_linear else energy.kind,
        "young": young,
        "poisson": poisson,
        "yield": "convex" if isinstance(surface, ConvexSurface) else "level-set",
        "initial_size": float(model.flow_stress(0.0, *usual)),
        "pressure": model.feels_pressure,
        "orthotropic": model.is_orthotropic,
        "back_stresses": len(model.hardening.back_stress_moduli),
        "associative": model.is_associative,
        "plastic_strain_measure": model.measure_name,
        "trained_range": trained,
        "networks": {
            name: {"architecture": net.architecture, "widths": [len(k.bias) for k in net.layers]}
            for name, net in model.networks().items()
        },
        "state_variables": _numbered(model.state_variables()),
        "calculix_state_count": len(model.state_variables(total_strain=True)),
        "verdict": judge(model.notes, model.notes.get("safe", True)).word,
        "errors": model.notes.get("errors", {}),
        "warnings": model.notes.get("warnings", []),
    }


def _describe_data(
    file: Path, plot: PathLike | None, young: float | None, log: Log, options: dict[str, Any]
) -> dict[str, Any]:
    from nnumat.readings import tests_of
    from training.elasticity.plausibility import judge_modulus
    from training.options import Options
    from training.tables.reading import Purpose, read_dataset

    settings = Options.of(young=young, **paths_as_text(options)).tables
    data = read_dataset([file], settings, Purpose(young, has_given_size=True), log)
    tests = tests_of(data)
    for test in tests:
        if test.get("Rp0.2") and young is None:
            judge_modulus(data, test["E"], test["Rp0.2"], log)
    if plot:
        from nnumat.report import data_plots, figures

        figures.save(data_plots.as_read(data), plot)
    return {"unit": data.unit, "tests": tests, "decisions": log.decisions, "warnings": log.warnings}


def inspect(
    model: PathLike,
    *,
    plot: PathLike | None = None,
    young: float | None = None,
    progress: Progress = None,
    **options: Any,
) -> dict[str, Any]:
    """What a model file holds: its parts, unit, trained range, state variables and errors.

    Given a data file, how `fit` would read it with these options: unit, tests, decisions and
    warnings. `plot` names a picture of it.
    """
    if not file_format.claims_to_be_model(model):
        return _describe_data(Path(model), plot, young, log_to(progress), options)
    if plot:
        raise NnumatError(f"{model}: --plot draws data files; `nnumat check` draws a model")
    found = describe(file_format.load(model))
    return {"format_version": file_format.version_of(Path(model).read_bytes())} | found
