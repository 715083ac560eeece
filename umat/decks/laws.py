"""A material's own *ELASTIC and *PLASTIC cards as numbers."""

import numpy as np

from nn_export.dependence import Dependence, FactorTable
from nn_export.energy import isotropic_stiffness
from nn_export.errors import NnumatError
from nn_export.network import Array
from umat.decks.materials import FURTHER_BEHAVIOUR, PLASTIC_CARDS, DeckMaterial
from umat.decks.reader import Card

# The count of constants, by the start of the TYPE.
_ELASTIC_TYPES = {"ISO": 2, "ORTHO": 9, "ENGINEERINGCONSTANTS": 9}
FIELDS_IN_LINE = 8
# Constants that are printed to three digits change alike to this share.
ALIKE = 5e-3
ROWS_PER_SPAN = 8


def _padded(values: list[float], count: int) -> list[float]:
    return [*values, *[0.0] * count][:count]


def _elastic_constants(card: Card, count: int, with_temperature: bool = False) -> Array:
    """One row for each temperature."""
    lines = [_padded(line.numbers(), FIELDS_IN_LINE) for line in card.data()]
    lines_in_row = count // FIELDS_IN_LINE + 1
    if not lines or len(lines) % lines_in_row:
        raise card.error(f"this *ELASTIC needs {count} constants")
    return np.reshape(lines, (-1, lines_in_row * FIELDS_IN_LINE))[:, : count + with_temperature]


def _orthotropic_stiffness(constants: Array) -> Array:
    """From D1111 D1122 D2222 D1133 D2233 D3333 D1212 D1313 D2323."""
    stiffness = np.diag(np.append(np.zeros(3), constants[6:]))
    stiffness[:3, :3] = constants[[[0, 1, 3], [1, 2, 4], [3, 4, 5]]]
    return stiffness


def _engineering_stiffness(constants: Array) -> Array:
    """From E1 E2 E3 nu12 nu13 nu23 G12 G13 G23."""
    compliance = np.diag(1 / np.append(constants[:3], constants[6:]))
    for (first, second), poisson in zip([(0, 1), (0, 2), (1, 2)], constants[3:6], strict=True):
        compliance[first, second] = compliance[second, first] = -poisson / constants[first]
    return np.asarray(np.linalg.pinv(np.nan_to_num(compliance)), float)


def _elastic_type(card: Card) -> str:
    kind = next((kind for kind in _ELASTIC_TYPES if card.get("TYPE", "ISO").startswith(kind)), None)
    if kind is None:
        raise card.error(
            f"TYPE={card.get('TYPE')} is not read: use ISO, ORTHO or ENGINEERING CONSTANTS"
        )
    return kind


def elastic_stiffnesses(card: Card) -> list[Array]:
    """The 6 x 6 matrix at each temperature."""
    kind = _elastic_type(card)
    builders = {
        "ISO": lambda constants: isotropic_stiffness(*constants),
        "ORTHO": _orthotropic_stiffness,
        "ENGINEERINGCONSTANTS": _engineering_stiffness,
    }
    with np.errstate(all="ignore"):
        found = [builders[kind](row) for row in _elastic_constants(card, _ELASTIC_TYPES[kind])]
    if not all(np.isfinite(each).all() and np.linalg.eigvalsh(each)[0] > 0 for each in found):
        raise card.error("these elastic constants are not those of a stable material")
    return found


def plastic_tables(card: Card) -> dict[float, Array]:
    """Rows of plastic strain and yield stress, for each temperature."""
    tables: dict[float, list[tuple[float, float]]] = {}
    for line in card.data():
        stress, strain, temperature = _padded(line.numbers(), 3)
        rows = tables.setdefault(temperature, [])
        if rows and rows[-1] == (strain, stress):
            continue
        if stress <= 0 or strain < 0 or (rows and strain <= rows[-1][0]):
            raise NnumatError(
                f"{line.place}: a row holds a positive yield stress, then a plastic strain that "
                "is greater than the one before"
            )
        rows.append((strain, stress))
    if not tables:
        raise card.error("this *PLASTIC has no rows")
    # Before its first row a table is flat, as it is after its last.
    return {
        temperature: np.array([(0.0, rows[0][1])] * (rows[0][0] > 0) + rows)
        for temperature, rows in tables.items()
    }


def varies(values: list[Array]) -> bool:
    return not all(np.array_equal(values[0], each) for each in values)


def _require_plain_plasticity(material: DeckMaterial) -> None:
    for card in material.find(*PLASTIC_CARDS, *FURTHER_BEHAVIOUR):
        hardening = card.get("HARDENING", "ISOTROPIC")
        if card.keyword != "PLASTIC":
            raise card.error(
                f"only *ELASTIC and *PLASTIC are read: delete {card.title} to do without"
            )
        if not hardening.startswith("ISO") or "RATE" in card.parameters:
            kind = "RATE" if "RATE" in card.parameters else f"HARDENING={hardening}"
            raise card.error(f"only isotropic hardening tables are read, not {kind}: fit test data")


def _moduli(card: Card, stiffnesses: list[Array]) -> Array:
    """Rows of temperature, and factors on the first shear and bulk moduli and on back stresses."""
    if not varies(stiffnesses):
        return np.zeros((0, 4))
    count = _ELASTIC_TYPES[_elastic_type(card)]
    temperatures = _elastic_constants(card, count, with_temperature=True)[:, -1]
    if np.any(np.diff(temperatures) <= 0):
        raise card.error("the temperatures of these rows do not rise")
    shear = np.array([each[3, 3] for each in stiffnesses]) / stiffnesses[0][3, 3]
    bulk = np.array([each[:3, :3].sum() for each in stiffnesses]) / stiffnesses[0][:3, :3].sum()
    if count > _ELASTIC_TYPES["ISO"]:
        if not np.allclose(np.multiply.outer(shear, stiffnesses[0]), stiffnesses, rtol=ALIKE):
            raise card.error("orthotropic constants must all change alike with temperature")
        bulk = shear
    rows = np.column_stack([temperatures, shear, bulk, np.ones(len(shear))])
    return rows if count > _ELASTIC_TYPES["ISO"] else _refined(card, rows)


def _refined(card: Card, rows: Array) -> Array:
    """Solvers interpolate E and nu, and the core the shear and bulk moduli: more rows where nu
    changes make the two agree."""
    given = _elastic_constants(card, 2)
    if np.ptp(given[:, 1]) == 0:
        return np.column_stack([rows[:, :2], rows[:, 1], rows[:, 3]])
    places = np.linspace(0, len(rows) - 1, ROWS_PER_SPAN * (len(rows) - 1) + 1)
    temperatures, young, poisson = (
        np.interp(places, np.arange(len(rows)), column) for column in (rows[:, 0], *given.T)
    )
    shear, bulk = young / (1 + poisson), young / (1 - 2 * poisson)
    return np.column_stack([temperatures, shear / shear[0], bulk / bulk[0], np.ones(len(shear))])


def _dependence(tables: dict[float, Array], moduli: Array) -> tuple[Array, Dependence]:
    """A flat table at the coldest yield stress, and the factors on it."""
    temperatures = np.array(sorted(tables) if len(tables) > 1 else moduli[[0, -1], 0])
    curves = [tables.get(temperature, next(iter(tables.values()))) for temperature in temperatures]
    strains = np.unique(np.concatenate([curve[:, 0] for curve in curves]))
    first, has_rows = curves[0][0, 1], len(strains) > 1
    strains = strains if has_rows else np.array([0.0, 1.0])
    factors = np.array([np.interp(strains, *curve.T) for curve in curves]) / first
    known = np.append(temperatures, moduli[:, 0])
    dependence = Dependence(
        FactorTable(strains, temperatures, factors),
        temperatures=(float(known.min()), float(known.max())),
        moduli=moduli,
    )
    return np.array([[0, first], [strains[-1], first]])[: 1 + has_rows], dependence


def read_law(material: DeckMaterial) -> tuple[Array, Array | None, Dependence | None]:
    """The stiffness, the hardening table if there is one, and how they depend on temperature."""
    elastic, plastic = material.find("ELASTIC"), material.find("PLASTIC")
    if not elastic:
        raise material.card.error(f"the material {material.short_name} has no *ELASTIC card")
    _require_plain_plasticity(material)
    stiffnesses = elastic_stiffnesses(elastic[-1])
    tables = plastic_tables(plastic[-1]) if plastic else {}
    if not (varies(stiffnesses) or varies(list(tables.values()))):
        return stiffnesses[0], next(iter(tables.values()), None), None
    if not tables:
        raise elastic[-1].error("it depends on temperature, and needs a *PLASTIC card beside it")
    return stiffnesses[0], *_dependence(tables, _moduli(elastic[-1], stiffnesses))
