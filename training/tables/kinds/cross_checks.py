"""A file's columns and statements, held against each other."""

import math

import numpy as np

from nn_export.network import Array
from training.tables import names, units
from training.tables.headings import Column
from training.tables.kinds.column_choice import LOADED, fixed_ratio, sampled
from training.tables.roles import Roles

# Dimensions are rounded, and a stated area may allow for a corner radius.
SAME_AREA = 0.02
# A strain and an extensometer's travel over its gauge length.
SAME_STRAIN = 0.03
PERCENT = 0.01
# The section changes as exp(-strain). That is seen once the strain is the first, to the second.
LEAST_STRAIN_TO_TELL, AREA_LAW = 0.02, 0.3


def _differ(first: float, second: float, share: float) -> bool:
    return abs(first / second - 1) > share


def _area_by_strength(roles: Roles, areas: dict[str, float], force: Array) -> dict[str, float]:
    """Those that turn the greatest force into the stated tensile strength, if any does."""
    strength = roles.statements.size("strength")
    peak = float(np.abs(force).max())
    fitting = {
        k: v for k, v in areas.items() if strength and not _differ(peak / v, strength, SAME_AREA)
    }
    return fitting or areas


def given_area(roles: Roles) -> float | None:
    diameter = roles.settings.diameter
    return roles.settings.area or (math.pi * diameter**2 / 4 if diameter else None)


def section(roles: Roles, column: Column, force: Array | None) -> float:
    """In mm2. `force` is in N, where that is known."""
    if area := given_area(roles):
        return area
    areas = roles.statements.areas()
    if not areas:
        roles.lack(f"{column.heading!r} is a force, and the file gives no section", "--area MM2")
        return 1.0
    if _differ(max(areas.values()), min(areas.values()), SAME_AREA):
        both = " but ".join(f"{area:.4g} mm2 by its {source}" for source, area in areas.items())
        areas = areas if force is None else _area_by_strength(roles, areas, force)
        if len(areas) > 1:
            roles.lack(f"the section is {both}", f"--area {next(iter(areas.values())):.4g}")
        else:
            roles.log.warn(
                f"{roles.table.source}: the section is {both}; the stated strength decides"
            )
    return next(iter(areas.values()))


def check_stress_against_force(roles: Roles, stress: Column, stress_size: float | None) -> None:
    given = given_area(roles)
    areas = {"option": given} if given else roles.statements.areas()
    for force, _ in roles.best("force")[:1]:
        ratio, force_size = fixed_ratio(force, stress), units.size_of(force.unit, "force")
        if not (ratio and force_size and stress_size and areas) or "stress" in roles.named:
            return
        implied = abs(ratio) * force_size / stress_size
        if not all(_differ(implied, area, SAME_AREA) for area in areas.values()):
            return
        source, area = next(iter(areas.items()))
        peak = float(np.nanmax(np.abs(stress.values))) * stress_size
        cause = (
            f"{stress.heading!r} reaches {peak:.4g} MPa, which is the force over "
            f"{implied:.4g} mm2, but over the {area:.4g} mm2 of the {source} it would be "
            f"{peak * implied / area:.4g}"
        )
        strength = roles.statements.size("strength")
        if given or (strength and not _differ(peak, strength, SAME_AREA)):
            roles.log.warn(f"{roles.table.source}: {cause}. The stress column is used")
        else:
            choice = f"stress={roles.number_of(stress)}"
            roles.lack(
                f"{cause} (for that, give --columns force={roles.number_of(force)})",
                f"--columns {choice}",
            )


def strain_size_by_travel(
    roles: Roles, strain: Column, size: float | None, length: float | None
) -> float | None:
    """The size of the strain's unit: as stated, or else as a travel over the gauge length shows."""
    for travel, meaning in roles.found.get("travel", []):
        ratio, travel_size = fixed_ratio(travel, strain), units.size_of(travel.unit, "length")
        if not (ratio and travel_size and length):
            continue
        implied = abs(ratio) * travel_size / length
        if size is None and not _differ(implied, PERCENT, SAME_STRAIN):
            roles.decide(
                f"{strain.heading!r} has no unit, and {travel.heading!r} shows it to be percent"
            )
            return PERCENT
        if meaning.rank == names.ON_SPECIMEN and _differ(implied, size or 1, SAME_STRAIN):
            roles.log.warn(
                f"{roles.table.source}: {travel.heading!r} over the gauge length of {length:g} mm "
                f"is {implied / (size or 1):.3g} times {strain.heading!r}, which is used"
            )
    return size


def change_of_section(roles: Roles, stress: Column, strain: Array) -> int | None:
    """What stress over force shows: 0 for an engineering stress, 1 for a true one in tension, and
    -1 for a true one in compression. None if it shows nothing."""
    for force, _ in roles.best("force")[:1]:
        if fixed_ratio(force, stress):
            return 0
        carried, load, moved = sampled(stress, force, Column("", "", "", values=strain))
        loaded = (np.abs(carried) > LOADED * np.abs(carried).max(initial=0)) & (load != 0)
        if loaded.sum() > 3 and np.ptp(np.abs(moved[loaded])) > LEAST_STRAIN_TO_TELL:
            thinning = np.log(np.abs(carried[loaded] / load[loaded]))
            slope = np.polyfit(np.abs(moved[loaded]), thinning, 1)[0]
            return int(np.sign(slope)) if abs(abs(slope) - 1) < AREA_LAW else None
    return None
