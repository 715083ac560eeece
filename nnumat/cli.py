"""The nnumat command: options in, one call of the public function, and a few lines out."""

import io
import json
import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import Field, fields
from importlib import metadata
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import nnumat
from nnumat.calibration.settings import CalibrationSettings, NeckingSettings
from nnumat.commands.drive import NAMED_PATHS
from nnumat.commands.reproduce import STUDIES
from nnumat.terminal import say, show_entries, with_verdict_first
from training.options import Options
from training.polycrystal.settings import Settings
from training.settings import flag_of
from training.tables.settings import TableSettings

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
calculix = typer.Typer(no_args_is_help=True, help="Build CalculiX, and run decks with it.")
app.add_typer(calculix, name="calculix")

ModelFile = Annotated[Path, Argument(help="A model file (.nnm).")]
Folder = Annotated[Path, Option("--output", "-o", help="The folder to write.")]
Adiabatic = Annotated[bool, Option("--adiabatic", help="Each point keeps its own heat.")]
Command = Callable[..., None]


def _parameter(field: Field[Any]) -> Parameter:
    flag = flag_of(field)
    choices = " ".join(field.metadata.get("choices", ()))
    option = Option(
        f"{flag}/--no-{flag[2:]}" if field.default is True else flag,
        help=field.metadata["help"] + f" One of: {choices}" * bool(choices),
        rich_help_panel=field.metadata.get("group"),
    )
    annotation = Annotated[field.type, option]  # type: ignore[name-defined]
    return Parameter(
        field.name, Parameter.KEYWORD_ONLY, default=field.default, annotation=annotation
    )


def with_options(declared: Iterable[Field[Any]]) -> Callable[[Command], Command]:
    """Gives a command one option for each declared field, in place of its ** parameter."""

    def decorate(command: Command) -> Command:
        parameters = list(signature(command).parameters.values())[:-1]
        parameters += map(_parameter, declared)
        command.__signature__ = signature(command).replace(parameters=parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return command

    return decorate


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"nnumat {metadata.version('nnumat')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Learn an elastoplastic model from stress-strain data and run it as a UMAT."""


@app.command()
@with_options([*Options.declared(), *fields(NeckingSettings)])
def fit(
    output: Folder,
    data: Annotated[
        list[Path] | None, Argument(help="Tables (CSV, text, xlsx or xls), or a deck (.inp).")
    ] = None,
    **options: Any,
) -> None:
    """Learn a model from test data, check it, and write it with a report."""
    with_verdict_first(lambda hold: nnumat.fit(data or [], output, progress=hold, **options))


@app.command()
@with_options(fields(CalibrationSettings))
def calibrate(
    model: ModelFile,
    tests: Annotated[list[Path], Argument(help="Each deck (.inp) with its force and travel.")],
    output: Folder,
    **options: Any,
) -> None:
    """Adjust a model until your own decks of tests give the measured forces."""
    decks = [file for file in tests if file.suffix.lower() == ".inp"]
    measured = [file for file in tests if file not in decks]
    with_verdict_first(
        lambda hold: nnumat.calibrate(model, decks, measured, output, progress=hold, **options)
    )


@app.command()
def check(
    model: ModelFile,
    output: Annotated[Path | None, Option("--output", "-o", help="The HTML report.")] = None,
    directions: Annotated[int, Option(help="Trial states at each distance.")] = 5000,
) -> None:
    """Verify a model through the compiled UMAT. The exit status is 1 if it is unusable."""
    with_verdict_first(
        lambda hold: nnumat.check(model, output, directions=directions, progress=hold)
    )


def _show_model(found: dict[str, Any]) -> None:
    listed = found["state_variables"]
    found["state_variables"] = {str(v["number"]): f"{v['name']}, {v['meaning']}" for v in listed}
    show_entries(found)


@app.command()
@with_options(fields(TableSettings))
def inspect(
    file: Annotated[Path, Argument(help="A model file (.nnm), or a data file.")],
    as_json: Annotated[bool, Option("--json", help="For programs.")] = False,
    plot: Annotated[bool, Option("--plot", help="Draw a data file, as a PNG.")] = False,
    output: Annotated[Path | None, Option("--output", "-o", help="The picture's name.")] = None,
    young: Annotated[float | None, Option(help="As it will be given to fit.")] = None,
    **options: Any,
) -> None:
    """Show what a model file holds, or how a data file would be read."""
    picture = output or (Path(f"{file.stem}.png") if plot else None)
    tell = (lambda line: None) if as_json else say
    found = nnumat.inspect(file, plot=picture, young=young, progress=tell, **options)
    if as_json:
        print(json.dumps(found, indent=2))
    elif "tests" in found:
        for test in found["tests"]:
            say(f"{test.pop('label')}:")
            show_entries(test, "  ")
    else:
        _show_model(found)
    if picture:
        tell(f"Wrote {picture}")


@app.command()
def drive(
    model: ModelFile,
    path: Annotated[
        str, Argument(help=f"A table, or one of {', '.join(NAMED_PATHS)}.")
    ] = "uniaxial",
    output: Annotated[Path | None, Option("--output", "-o", help="The CSV file to write.")] = None,
    strain: Annotated[float | None, Option(help="A named path's amplitude.")] = None,
    steps: Annotated[int, Option(help="A named path's increments.")] = 200,
    plot: Annotated[bool, Option("--plot", help="Also draw it, as a PNG beside the CSV.")] = False,
    finite: Annotated[bool, Option("--finite", help="A named path at finite strain.")] = False,
    rate: Annotated[float | None, Option(help="The strain rate, if the path has no time.")] = None,
    temperature: Annotated[float | None, Option(help="If the path has none.")] = None,
    adiabatic: Adiabatic = False,
) -> None:
    """Take one material point along a path, through the compiled UMAT."""
    picture = (output or Path("drive.csv")).with_suffix(".png") if plot else None
    found = nnumat.drive(
        model,
        path,
        output,
        strain=strain,
        steps=steps,
        plot=picture,
        finite=finite,
        rate=rate,
        temperature=temperature,
        adiabatic=adiabatic,
        progress=say,
    )
    last = ", ".join(f"{key} {found[key][-1]:.6g}" for key in ("e11", "s11", "s12", "peeq"))
    written = " and ".join(str(file) for file in (output, picture) if file)
    say(f"{len(found['peeq'])} increments, ending at {last}" + f". Wrote {written}" * bool(written))


@app.command()
def deploy(
    models: Annotated[list[Path], Argument(help="One or more model files.")],
    host: Annotated[str, Option("--for", help="calculix, abaqus or abaqus-explicit.")],
    output: Folder,
    name: Annotated[list[str] | None, Option(help="Each model's material name.")] = None,
    example: Annotated[list[str] | None, Option(help="Also write this CalculiX example.")] = None,
    linked: Annotated[bool, Option("--linked", help="For a ccx with the UMAT linked in.")] = False,
    density: Annotated[float | None, Option(help="In the job's units: t/mm3 with MPa.")] = None,
    section: Annotated[str | None, Option(help="Explicit: plane-strain or plane-stress.")] = None,
    into: Annotated[Path | None, Option(help="Your deck, to copy with the model in it.")] = None,
    replace: Annotated[
        list[str] | None, Option(help="The deck's material that each model replaces.")
    ] = None,
    time_unit: Annotated[str | None, Option(help="The job's: s, ms, us, min or h.")] = None,
    temperature_unit: Annotated[str | None, Option(help="The job's: C, K, F or R.")] = None,
    temperature: Annotated[float | None, Option(help="For a job without temperatures.")] = None,
    adiabatic: Adiabatic = False,
    heat_capacity: Annotated[float | None, Option(help="In the job's units.")] = None,
) -> None:
    """Write everything that a CalculiX or Abaqus job needs."""
    files = nnumat.deploy(
        models,
        host,
        output,
        names=name or (),
        examples=example or (),
        linked=linked,
        density=density,
        section=section,
        into=into,
        replace=replace,
        time_unit=time_unit,
        temperature_unit=temperature_unit,
        temperature=temperature,
        adiabatic=adiabatic,
        heat_capacity=heat_capacity,
        progress=say,
    )
    say(f"Wrote {output}: {', '.join(str(file.relative_to(output)) for file in files)}")


@app.command()
def export(
    source: Annotated[Path, Argument(help="A TOML recipe of networks, or a model file.")],
    output: Annotated[
        Path, Option("--output", "-o", help="A model file, cards (.inp), or a folder for ONNX.")
    ],
    rate: Annotated[float | None, Option(help="The one strain rate to write cards for.")] = None,
) -> None:
    """Turn your own Keras or ONNX networks into a model file, or a model into cards or ONNX."""
    say(f"Wrote {', '.join(map(str, nnumat.export(source, output, rate=rate, progress=say)))}")


@calculix.command()
def build(
    source: Annotated[Path | None, Option(help="CalculiX's source archive.")] = None,
    binary: Annotated[Path | None, Option(help="An existing ccx to use instead.")] = None,
    linked: Annotated[bool, Option("--linked", help="Also link the UMAT in.")] = False,
) -> None:
    """Build and cache a CalculiX that loads UMATs, unless there is one."""
    say(str(nnumat.calculix_build(source=source, binary=binary, linked=linked, progress=say)))


@calculix.command()
def run(
    deck: Annotated[Path, Argument(help="The input deck (.inp).")],
    threads: Annotated[int, Option(help="For the solver and the UMAT.")] = 1,
    ccx: Annotated[Path | None, Option(help="The CalculiX to run.")] = None,
) -> None:
    """Run a deck in its folder, and convert its results to VTU."""
    result = nnumat.calculix_run(deck, threads=threads, ccx=ccx, progress=say)
    if files := [str(result[key]) for key in ("vtu", "plot") if result[key]]:
        say(f"Wrote {' and '.join(files)}")


@app.command()
@with_options(fields(Settings))
def rve(output: Folder, **settings: Any) -> None:
    """Compute stress-strain paths of a polycrystal, by FFT."""
    say(f"Wrote {nnumat.rve(output, progress=say, **settings)}")


@app.command()
def reproduce(
    study: Annotated[str, Argument(help=f"all, or one of {', '.join(STUDIES)}.")] = "all",
    output: Folder = Path("studies"),
    full: Annotated[
        bool, Option("--full/--quick", help="The paper's settings, or small ones.")
    ] = False,
) -> None:
    """Run the paper's studies, and write their figures and tables."""
    for file in nnumat.reproduce(study, output, full=full, progress=say):
        say(f"Wrote {file}")


def _without_flag_types(command: Any) -> Any:
    """Typer would list `<bool>` beside each flag, as though it took a value."""
    for parameter in command.get_params(command.context_class(command)):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    for part in getattr(command, "commands", {}).values():
        _without_flag_types(part)
    return command


def main() -> None:
    # Windows writes to a file in its code page, which lacks many signs of users' headings.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        _without_flag_types(typer.main.get_command(app))(prog_name="nnumat")
    except (nnumat.NnumatError, OSError) as error:
        if os.environ.get("NNUMAT_TRACEBACK"):
            raise
        say(f"Error: {error}", sys.stderr)
        sys.exit(2)
