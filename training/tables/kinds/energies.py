"""Samples of an elastic energy."""

import numpy as np

from nn_export.network import Array
from training.data import EnergyTable
from training.tables import names
from training.tables.kinds.common import Sized, used_rows
from training.tables.roles import Roles


def read_energy_table(roles: Roles) -> Sized:
    invariant = "ev" in roles
    inputs = ("ev", "es") if invariant else names.PRINCIPAL_STRAINS
    outputs = ("energy", *(("p", "q") if invariant else names.PRINCIPAL_STRESSES))
    count = len(inputs)
    pairs = [f"d{min(i, j) + 1}{max(i, j) + 1}" for i in range(count) for j in range(count)]
    given = [role for role in dict.fromkeys([*outputs, *pairs]) if role in roles]
    if not given:
        raise roles.header_error(f"an energy table needs some of {', '.join(outputs)}")
    rows = used_rows(roles, [*inputs, *given])
    values, size = roles.stresses(list(map(roles.column, given)), rows)

    def gather(wanted: list[str]) -> Array:
        padded = np.column_stack([values, np.full(len(rows), np.nan)])
        return padded[:, [given.index(role) if role in given else -1 for role in wanted]]

    strain = np.stack([roles.strains(roles.column(role), rows) for role in inputs], axis=1)
    if roles.settings.positive == "compression":
        raise roles.error("energy tables are read with tension positive only")
    stiffness = gather(pairs).reshape(-1, count, count)
    return EnergyTable(strain, gather(["energy"])[:, 0], gather(list(outputs[1:])), stiffness), size
