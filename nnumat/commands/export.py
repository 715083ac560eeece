"""nnumat export"""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nn_export import file_format
from nn_export.errors import NnumatError
from nn_export.files import PathLike, read_limited, staging
from nnumat.commands import Progress, log_to


def _to_onnx(source: Path, output: Path) -> list[Path]:
    from nn_export.onnx_networks import to_onnx

    networks = file_format.load(source).networks()
    folder, prefix = (
        (output.parent, f"{output.stem}_") if output.suffix == ".onnx" else (output, "")
    )
    with staging(folder) as scratch:
        for name, network in networks.items():
            (scratch / f"{prefix}{name}.onnx").write_bytes(to_onnx(network, name))
    return [folder / f"{prefix}{name}.onnx" for name in networks]


def _read_recipe(path: Path) -> dict[str, Any]:
    if path.suffix in (".keras", ".onnx", ".h5"):
        raise NnumatError(
            f"{path}: a network needs its role and scaling: name it in a .toml recipe"
        )
    try:
        return tomllib.loads(read_limited(path, 2**20).decode("utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise NnumatError(f"{path}: not a TOML recipe: {error}") from None


def export(
    source: PathLike | Mapping[str, Any], output: PathLike, *, progress: Progress = None
) -> list[Path]:
    """Turns a recipe of Keras or ONNX networks into a model file, or a model file into ONNX files.

    A recipe is a TOML file or a mapping; in a mapping, a network may be a Keras model itself.
    Returns the files written.
    """
    from nnumat.recipe import model_from_recipe

    if isinstance(source, Mapping):
        model = model_from_recipe(source, "the recipe", Path(), log_to(progress))
    elif Path(source).suffix == ".nnm":
        return _to_onnx(Path(source), Path(output))
    else:
        recipe = _read_recipe(Path(source))
        model = model_from_recipe(recipe, str(source), Path(source).parent, log_to(progress))
    file_format.save(model, output)
    return [Path(output)]
