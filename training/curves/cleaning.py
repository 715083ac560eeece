"""From a raw uniaxial record to true stress and strain that a model can follow."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from nn_export.errors import NnumatError
from nn_export.network import Array
from training.curves.elastic_line import LinearRange, linear_range
from training.data import Mask, Path, curve_path
from training.log import Log
from training.numerics import noise_level

FEWEST_ROWS = 4


@dataclass(frozen=True)
class Record:
    label: str
    strain: Array
    stress: Array
    lines: NDArray[np.int64]
    engineering_strain: bool = False
    engineering_stress: bool = False
    # Whether the file or an option gave the strain's unit.
    strain_is_known: bool = False

    def rows(self, chosen: slice | Mask) -> "Record":
        strain, stress = self.strain[chosen], self.stress[chosen]
        return replace(self, strain=strain, stress=stress, lines=self.lines[chosen])

    def scaled(self, sign: float) -> "Record":
        return replace(self, strain=sign * self.strain, stress=sign * self.stress)


def split_specimens(record: Record) -> list[Record]:
    """Tests listed one after another: strain and stress jump back to their start together."""
    strain, stress = np.abs(record.strain - record.strain[0]), np.abs(record.stress)
    jumps = (strain[:-1] > 0.5 * strain.max()) & (strain[1:] < 0.02 * strain.max())
    jumps &= stress[1:] < 0.2 * stress.max()
    starts = [0, *(np.flatnonzero(jumps) + 1).tolist(), len(strain)]
    parts = [record.rows(slice(*pair)) for pair in itertools.pairwise(starts)]
    loaded = [part for part in parts if np.abs(part.stress).max() > 0.3 * stress.max()]
    if len(loaded) < 2:
        return [record]
    return [
        replace(part, label=f"{record.label}, specimen {k}") for k, part in enumerate(loaded, 1)
    ]


def _drop_tail(record: Record, end: int, reason: str, log: Log) -> Record:
    if end < len(record.lines):
        count = len(record.lines) - end
        rows = "1 row" if count == 1 else f"{count} rows"
        log.decide(f"{record.label}: dropped {rows} from line {record.lines[end]} on: {reason}")
    return record.rows(slice(end))


def _drop_repeats(record: Record, log: Log) -> Record:
    moved = np.insert((np.diff(record.strain) != 0) | (np.diff(record.stress) != 0), 0, True)
    if not moved.all():
        log.decide(f"{record.label}: dropped {np.sum(~moved)} rows that repeat the one before")
    return record.rows(moved)


def _first_loading(record: Record) -> LinearRange:
    line = linear_range(record.strain, record.stress)
    if line is None:
        raise NnumatError(
            f"{record.label}, line {record.lines[0]}: the stress does not rise with the strain. "
            "Check --columns, that both have the same sign, and that rows are in order of time"
        )
    return line


def _drop_toe(record: Record, line: LinearRange, log: Log) -> Record:
    """Moves the strain's origin onto the elastic line, and drops what lies off it at the start."""
    strain = record.strain - line.intercept
    if abs(line.intercept) > 0.005 * line.knee / line.slope:
        log.decide(
            f"{record.label}: added {-line.intercept:.3g} to the strain, so that the elastic line "
            "passes through zero (preload or toe)"
        )
    off = np.abs(record.stress - line.slope * strain)[: line.start]
    stray = np.flatnonzero(off > 0.02 * line.knee + 4 * noise_level(record.stress))
    first = int(stray[-1]) + 1 if len(stray) else 0
    if first:
        log.decide(f"{record.label}: dropped {first} rows before line {record.lines[first]}: toe")
    return replace(record, strain=strain).rows(slice(first, None))


def _drop_void_strain(record: Record, line: LinearRange, log: Log) -> Record:
    """Drops what follows a slip of the extensometer, and whatever follows the greatest strain."""
    back = -np.diff(record.strain) * line.slope
    allowed = 3 * np.abs(np.diff(record.stress)) + 10 * noise_level(record.strain) * line.slope
    slips = np.flatnonzero((back > allowed + line.knee) & (record.stress[1:] > 0.3 * line.knee))
    void = "the extensometer came off"
    if len(slips):
        record = _drop_tail(record, int(slips[0]) + 1, void, log)
    top = record.strain.max()
    end = int(np.argmax(record.strain >= top - 3 * noise_level(record.strain[-50:])))
    if record.stress[end:].max() > 1.02 * record.stress[end] + 6 * noise_level(record.stress):
        return _drop_tail(
            record, end + 1, f"the strain stands still as the load rises: {void}", log
        )
    return _drop_tail(record, int(np.argmax(record.strain)) + 1, "the final unloading", log)


def _drop_after_peak(record: Record, line: LinearRange, necks: bool, log: Log) -> Record:
    noise = noise_level(record.stress)
    width = 1 + 2 * int(len(record.stress) / 40 * (noise > 1e-3 * record.stress.max()))
    smooth = np.convolve(np.pad(record.stress, width // 2, "edge"), np.ones(width) / width, "valid")
    top, reason = int(np.argmax(smooth)), "past the greatest load, where the specimen necks"
    at_yield = record.strain[top] < 3 * line.knee / line.slope
    if at_yield:
        # An upper yield point is no neck: only a real collapse ends the curve.
        collapsed = np.flatnonzero(smooth[top:] < 0.8 * smooth[top])
        top, reason = top + int(collapsed[0]) - 1 if len(collapsed) else top, "the load collapses"
        if not len(collapsed):
            return record
    if smooth[top:].min() > 0.998 * smooth[top] - 3 * noise:
        return record
    if record.strain[-1] < 1.01 * record.strain[top]:
        reason = "the load falls as the test ends"
    elif not necks and not at_yield:
        reason = "past the greatest stress; softening is not modelled"
        if np.sum(smooth[top:] > 0.8 * smooth[top]) > 3:
            log.warn(
                f"{record.label}: the stress falls after a peak, as engineering stress does in "
                "tension. If that is what the file holds, give --values engineering"
            )
    return _drop_tail(record, top + 1, reason, log)


def _require_plain_strain(record: Record, line: LinearRange, log: Log) -> None:
    yield_strain, reach = line.knee / line.slope, np.abs(record.strain - line.intercept).max()
    if not record.strain_is_known and (yield_strain > 0.08 or reach > 2):
        raise NnumatError(
            f"{record.label}: the strain has no unit, reaches {reach:.3g} and is "
            f"{yield_strain:.2g} near yield, which looks like percent: "
            "give --strain-unit % or --strain-unit 1"
        )


def _true_values(record: Record, log: Log) -> tuple[Array, Array]:
    if record.engineering_strain and record.strain.min() <= -1:
        raise NnumatError(f"{record.label}: an engineering strain below -100 %: see --strain-unit")
    strain = np.log1p(record.strain) if record.engineering_strain else record.strain
    if record.engineering_strain or record.engineering_stress:
        log.decide(f"{record.label}: engineering values were converted to true values")
    return strain, record.stress * np.exp(strain) if record.engineering_stress else record.stress


def _is_cyclic(stress: Array) -> bool:
    """Loaded well into both signs, after the first loading."""
    peak = np.abs(stress).max()
    return bool(min(stress.max(), -stress.min()) > 0.4 * peak)


def clean(record: Record, log: Log) -> Path:
    record = _drop_repeats(record, log)
    if len(record.lines) < FEWEST_ROWS:
        raise NnumatError(f"{record.label}: a curve needs at least {FEWEST_ROWS} different rows")
    # The steps below see the first large load as tension.
    magnitude = np.abs(record.stress)
    sign = float(np.sign(record.stress[np.argmax(magnitude > 0.4 * magnitude.max())])) or 1.0
    record, cyclic = record.scaled(sign), _is_cyclic(record.stress)
    if magnitude[0] > 0.5 * magnitude.max() and record.strain[0] > 0:
        log.warn(f"{record.label}: the first row is already near yield; the curve starts at zero")
        padded = (np.insert(values, 0, 0.0) for values in (record.strain, record.stress))
        lines = np.insert(record.lines, 0, record.lines[0])
        record = replace(record, strain=next(padded), stress=next(padded), lines=lines)
    line = _first_loading(record)
    _require_plain_strain(record, line, log)
    record = _drop_toe(record, line, log)
    tensile = record.engineering_stress and sign > 0 and not cyclic
    strength = float(record.stress.max()) if tensile else None
    if not cyclic:
        record = _drop_after_peak(_drop_void_strain(record, line, log), line, tensile, log)
    path = curve_path(record.label, *_true_values(record.scaled(sign), log))
    return replace(path, tensile_strength=strength)
