"""The files given to `fit`, which are tables or at most one deck, as one data set."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from nn_export.errors import NnumatError
from training.data import Dataset
from training.given_law import GivenLaw
from training.log import Log
from training.options import Options
from training.tables.reading import Source, read_dataset
from umat.decks.laws import read_law
from umat.decks.materials import choose_material
from umat.decks.reader import Deck


def _is_deck(source: Source) -> bool:
    return not isinstance(source, Mapping) and Path(source).suffix.lower() == ".inp"


def _read_given_law(path: Path, options: Options, log: Log) -> GivenLaw:
    if options.hardening != "learned" or options.kinematic or options.energy != "linear":
        raise NnumatError(
            f"{path}: a deck gives the law: drop --hardening, --kinematic and --energy"
        )
    material = choose_material(Deck(path), options.material, "--material")
    stiffness, table = read_law(material)
    if table is None and options.yield_stress is None:
        raise material.card.error(f"{material.name} has no *PLASTIC card: give --yield-stress")
    rows = 1 if table is None else len(table)
    shape = "perfectly plastic" if rows == 1 else f"a table of {rows} rows, flat past its end"
    log.decide(f"{material.card.place}: {material.name} is taken as the given law: {shape}")
    return GivenLaw(material.card.place, stiffness, table)


def read_sources(sources: Sequence[Source], options: Options, log: Log) -> Dataset:
    decks = [
        Path(source) for source in sources if _is_deck(source) and not isinstance(source, Mapping)
    ]
    if len(decks) > 1:
        raise NnumatError(f"{decks[1]}: give one deck, not several")
    if options.material is not None and not decks:
        raise NnumatError("--material chooses among a deck's materials, and no .inp file is given")
    if decks and options.model_unit and options.model_unit != options.stress_unit:
        raise NnumatError(f"{decks[0]}: a deck's law keeps the deck's unit: drop --model-unit")
    law = _read_given_law(decks[0], options, log) if decks else None
    tables = [source for source in sources if not _is_deck(source)]
    return replace(read_dataset(tables, options, log, has_given_size=law is not None), law=law)
