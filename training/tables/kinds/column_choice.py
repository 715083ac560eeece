"""Which columns of a table are a curve's strain and load. Names propose, and the numbers decide."""

import itertools
from dataclasses import replace

import numpy as np

from nn_export.network import Array
from training.tables import names
from training.tables.headings import Column
from training.tables.roles import Choice, Roles, is_counter

# Evidence is weighed on at most so many rows.
SAMPLED_ROWS = 2000
# Rows count as loaded above this share of the peak.
LOADED = 0.3
# Two columns whose ratio varies by less than this are one measurement; printed digits allow that.
PROPORTIONAL = 2e-3
# Two gauges on one specimen agree to this share.
SAME_READING = 0.02
# Without headings, a strain stays below the first, and a stress is the second times as large.
GREATEST_STRAIN, STRESS_OVER_STRAIN = 2, 20
_LOAD_ROLES = ("stress", *names.STRESSES, *names.PRINCIPAL_STRESSES, "force", "torque")
_NORMAL_STRAINS = (*names.STRAINS[:3], *names.PRINCIPAL_STRAINS)
_SHEAR_STRAINS = (*names.STRAINS[3:], *names.ENGINEERING_SHEARS)


def sampled(*columns: Column) -> list[Array]:
    """The same rows of each, where all have a value."""
    values = np.array(
        [column.values[:: 1 + len(column.values) // SAMPLED_ROWS] for column in columns]
    )
    return list(values[:, ~np.isnan(values).any(axis=0)])


def fixed_ratio(first: Column, second: Column) -> float | None:
    """first / second, if it is the same in all loaded rows."""
    top, bottom = sampled(first, second)
    loaded = np.abs(bottom) > LOADED * np.abs(bottom).max(initial=0)
    ratio = top[loaded] / bottom[loaded]
    if len(ratio) < 4 or not ratio.all() or np.ptp(ratio) > PROPORTIONAL * np.abs(ratio).max():
        return None
    return float(np.median(ratio))


def _varies(column: Column) -> bool:
    [values] = sampled(column)
    return bool(column.words or column.doubt) or bool(len(values) > 0 and np.ptp(values) > 0)


def _is_ramp(column: Column) -> bool:
    """Equal steps from the first row to the last, as a clock or a counter has, and no load."""
    steps = np.diff(column.values[:SAMPLED_ROWS])
    return len(steps) > 1 and bool(np.allclose(steps, steps[0], rtol=1e-9, atol=0))


def _top(choices: list[Choice], values: str) -> list[Choice]:
    def merit(choice: Choice) -> tuple[int, bool]:
        return choice[1].rank, choice[1].values == values

    return [choice for choice in choices if merit(choice) == max(map(merit, choices))]


def load_choices(roles: Roles) -> list[Choice]:
    """A stress in the file beats one worked out here, unless an option says otherwise."""
    for role in _LOAD_ROLES:
        if role in roles.named:
            return roles.found[role]
    by_role = [
        [each for each in roles.found.get(role, []) if _varies(each[0])] for role in _LOAD_ROLES
    ]
    named = [[each for each in found if each[1].rank > names.BY_UNIT] for found in by_role]
    curved = [[each for each in found if not _is_ramp(each[0])] for found in named]
    return next(filter(None, (*curved, *named, *by_role)), [])


def _follows_load(strain: Column, load: Column) -> bool:
    """Whether it grows in the load's sense, which a lateral strain does not. It may be void by the
    time of the peak, or still be drifting at half of that."""
    moved, carried = sampled(strain, load)
    if not len(moved):
        return False
    peak = int(np.argmax(np.abs(carried)))
    halfway = int(np.argmax(np.abs(carried) >= abs(carried[peak]) / 2))
    return bool(np.any((moved[[halfway, peak]] - moved[0]) * carried[peak] > 0))


def _traced_to_crosshead(roles: Roles, choice: Choice) -> Choice:
    """A strain in fixed proportion to the crosshead's travel is that travel, whatever its name."""
    column, meaning = choice
    crossheads = [
        each for each, its in roles.found.get("travel", []) if its.rank == names.CROSSHEAD
    ]
    if meaning.rank == names.PLAIN and any(fixed_ratio(column, each) for each in crossheads):
        return column, replace(meaning, rank=names.CROSSHEAD)
    return choice


def _not_from_travel(roles: Roles, choices: list[Choice]) -> list[Choice]:
    """Of several strains, one that no travel column explains was measured on the specimen."""
    travels = [
        column
        for column, meaning in roles.found.get("travel", [])
        if meaning.rank < names.ON_SPECIMEN
    ]
    own = [each for each in choices if not any(fixed_ratio(each[0], travel) for travel in travels)]
    return own or choices


def strain_choices(roles: Roles, load: Choice | None, has_gauge_length: bool) -> list[Choice]:
    """A strain on the specimen, else an extensometer's travel, else the machine's."""
    is_shear = load is not None and (load[1].is_shear or load[1].role in names.STRESSES[3:])
    strain_roles = ("strain", *(_SHEAR_STRAINS if is_shear else _NORMAL_STRAINS))
    if load is not None and load[1].role == "torque":
        return roles.found.get("twist") or roles.found.get("angle", [])
    for role in ("travel", *strain_roles):
        if role in roles.named:
            return roles.found[role]
    strains, travels = (
        [each for role in kind for each in roles.found.get(role, []) if _varies(each[0])]
        for kind in (strain_roles, ("travel",))
    )
    strains = [
        _traced_to_crosshead(roles, each) for each in strains if is_shear or not each[1].is_shear
    ]
    if load is not None and any(_follows_load(column, load[0]) for column, _ in strains + travels):
        is_single = len(load_choices(roles)) == 1
        strains, travels = (
            [each for each in found if _follows_load(each[0], load[0]) or not is_single]
            for found in (strains, travels)
        )
    tiers = (
        _not_from_travel(roles, [each for each in strains if each[1].rank >= names.PLAIN]),
        [each for each in travels if each[1].rank == names.ON_SPECIMEN and has_gauge_length],
        [each for each in strains if each[1].rank == names.CROSSHEAD],
        [each for each in travels if each[1].rank > names.BY_UNIT],
        strains or travels,
    )
    return next(filter(None, tiers), [])


def _wanted_values(roles: Roles, strains: list[Choice], loads: list[Choice]) -> str:
    """True columns that were only worked out from engineering ones would hide the neck."""
    if roles.settings.values:
        return roles.settings.values
    true = [next((c for c, m in found if m.values == "true"), None) for found in (strains, loads)]
    other = [next((c for c, m in found if m.values != "true"), None) for found in (strains, loads)]
    if not (true[0] and true[1]):
        return "engineering"
    if not (other[0] and other[1]):
        return "true"
    true_stress, stress, strain = sampled(true[1], other[1], other[0])
    stretch = 1 + strain * (roles.unit_size(other[0], "strain") or 1.0)
    is_converted = np.allclose(
        true_stress,
        stress * stretch,
        rtol=PROPORTIONAL,
        atol=PROPORTIONAL * np.abs(stress).max(initial=0),
    )
    return "engineering" if is_converted else "true"


def _side_by_side(roles: Roles, strains: list[Choice], loads: list[Choice]) -> bool:
    if not len(strains) == len(loads) > 1:
        return False
    places = [
        [roles.number_of(x[0]), roles.number_of(y[0])] for x, y in zip(strains, loads, strict=True)
    ]
    return all(max(left) < min(right) for left, right in itertools.pairwise(places))


def _are_one_reading(roles: Roles, choices: list[Choice]) -> bool:
    """Two gauges that agree, or one quantity in two units."""
    quantity = {"stress": "stress", "force": "force", "travel": "length"}.get(
        choices[0][1].role, "strain"
    )
    columns = [column for column, _ in choices]
    sizes = [roles.unit_size(column, quantity) or 1.0 for column in columns]
    first, *others = (values * size for values, size in zip(sampled(*columns), sizes, strict=True))
    margin = np.abs(first).max(initial=0) * PROPORTIONAL / 10
    return all(np.allclose(each, first, rtol=SAME_READING, atol=margin) for each in others)


def _settle(roles: Roles, choices: list[Choice], what: str, guess: str) -> Choice | None:
    if not choices:
        roles.lack(f"no {what} column among {roles.headings()}", f"--columns {what}={guess}")
        return None
    if len(choices) > 1 and not _are_one_reading(roles, choices):
        shown = [
            f"{c.heading!r} (column {roles.number_of(c)}, up to {np.nanmax(np.abs(c.values)):.4g})"
            for c, _ in choices[:4]
        ]
        role = choices[0][1].role if choices[0][1].role in ("force", "travel") else what
        roles.lack(
            f"{' and '.join(shown)} could each be the {what}",
            f"--columns {role}={roles.number_of(choices[0][0])}",
        )
    return choices[0]


def _by_numbers(roles: Roles) -> tuple[Column, Column] | None:
    """The only two columns that could be a strain and a stress: one small, and one that peaks."""
    numeric = [
        each
        for each in roles.table.columns
        if _varies(each) and not each.words and not is_counter(each)
    ]
    numeric = [each for each in numeric if len(sampled(each)[0])]
    if len(numeric) != 2:
        return None
    small, large = sorted(numeric, key=lambda column: np.nanmax(np.abs(column.values)))
    sizes = [np.nanmax(np.abs(column.values)) for column in (small, large)]
    is_curve = sizes[0] < GREATEST_STRAIN and sizes[1] > STRESS_OVER_STRAIN * sizes[0]
    return (small, large) if is_curve and _follows_load(small, large) else None


def choose_pairs(roles: Roles, has_gauge_length: bool) -> list[tuple[Choice | None, Choice | None]]:
    """One (strain, load), or several for specimens side by side. None for what is missing."""
    loads = load_choices(roles)
    strains = strain_choices(roles, loads[0] if loads else None, has_gauge_length)
    guess = None if loads and strains else _by_numbers(roles)
    if guess and not roles.table.header_line and not roles.named:
        roles.decide("it has no headings, and only one column is small enough for a strain")
        return [((guess[0], names.Meaning("strain")), (guess[1], names.Meaning("stress")))]
    values = _wanted_values(roles, strains, loads)
    strains, loads = _top(strains, values), _top(loads, values)
    if _side_by_side(roles, strains, loads):
        return list(zip(strains, loads, strict=True))
    numbers = [str(roles.number_of(column)) for column in guess] if guess else ["NUMBER"] * 2
    return [
        (_settle(roles, strains, "strain", numbers[0]), _settle(roles, loads, "stress", numbers[1]))
    ]
