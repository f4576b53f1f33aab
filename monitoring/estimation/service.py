"""The estimate for a standing member."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from monitoring.estimation.breaks import split
from monitoring.estimation.conclusion import STEADY, Solution
from monitoring.estimation.departure import drift_allowance
from monitoring.estimation.history import (
    CREEP,
    DRIFT,
    LEFT_CURVE,
    Epoch,
    History,
    gradual_kind,
)
from monitoring.estimation.record import Record, chunks
from monitoring.estimation.regression import Coefficient
from monitoring.estimation.results import Change, ChangeKind, Codes, Indices, LeftOut
from monitoring.estimation.standing import Run, slope_change, solve
from monitoring.estimation.thermal import HOUR

# People note the time of a re-zero loosely.
_REZERO_SLACK = HOUR
_CREEP_SIGMAS = 5.5


def fit_in_service(
    record: Record, sampled: Indices, declared: Sequence[int], left_out: Codes
) -> Solution:
    """Fit the member as it now is, and mark in `left_out` the readings that took no part."""
    history = _read_history(record, sampled, declared)
    run = history.epoch.run
    _mark_left_out(run, sampled, left_out)
    used = np.flatnonzero(left_out == LeftOut.USED)
    is_whole = len(used) == len(run.kept)
    solution = history.epoch.solution if is_whole else solve(run, used)
    solution = replace(solution, fit=replace(solution.fit, changes=history.changes))
    if history.open is None:
        solution = _judge_drift(solution, run)
    notes = (*solution.fit.notes, *dict.fromkeys(history.notes))
    if history.open:
        notes = (*notes, "The numbers are from the readings before the change.")
    elif any(change.kind is ChangeKind.FALLEN for change in history.changes):
        notes = (*notes, "The numbers are from the readings after the change alone.")
    return replace(solution, fit=replace(solution.fit, notes=notes))


def _read_history(record: Record, sampled: Indices, declared: Sequence[int]) -> History:
    parts = np.split(sampled, np.searchsorted(sampled, np.asarray(declared, np.intp)))
    parts = [part for part in parts if len(part)]
    first, *rest = (stretch for part in parts for stretch in split(Run.of(record, part)))
    history = History(Epoch(first.run))
    starts = [int(part[0]) for part in parts[1:]]
    moments = record.time[list(declared)]
    for stretch in rest:
        row = int(stretch.run.rows.index[0])
        nearby = stretch.abrupt and np.any(np.abs(moments - record.time[row]) <= _REZERO_SLACK)
        history.add(stretch, declared=row in starts or bool(nearby))
    return history


def _mark_left_out(run: Run, sampled: Indices, left_out: Codes) -> None:
    present = left_out == LeftOut.USED
    member = np.isin(sampled, run.rows.index)
    reasons = np.where(member, LeftOut.USED, LeftOut.OFF_CURVE).astype(np.uint8)
    reasons[sampled < run.rows.index[0]] = LeftOut.BEFORE_CHANGE
    if len(sampled) == np.count_nonzero(present):
        left_out[sampled] = reasons
        left_out[run.rows.index[~run.sketch.kept]] = LeftOut.SPIKE
        return
    # Between two sampled rows that differ, nothing tells on which side of the break a row lies.
    between = np.maximum(reasons, np.append(reasons[1:], reasons[-1]))
    between[np.searchsorted(sampled, np.asarray(run.zeros, np.intp)) - 1] = LeftOut.OFF_CURVE
    left_out[sampled[0] :] = np.repeat(between, np.diff(sampled, append=len(left_out)))
    left_out[sampled] = reasons
    left_out[~present] = LeftOut.MISSING
    index = np.flatnonzero(left_out == LeftOut.USED)
    for piece in chunks(len(index)):
        load, gauge = run.record.load[index[piece]], run.record.gauge[index[piece]]
        spikes = run.sketch.spikes(load, gauge - run.sketch.response(load))
        left_out[index[piece][spikes]] = LeftOut.SPIKE
    left_out[run.rows.index] = np.where(run.sketch.kept, LeftOut.USED, LeftOut.SPIKE)


def _judge_drift(solution: Solution, run: Run) -> Solution:
    """Tell creep from drift in a movement that lasts the whole run, and so makes no break."""
    drift, curve, fit = solution.regression.drift, solution.curve, solution.fit
    blocks = solution.regression.blocks
    if np.ptp(blocks.load) <= STEADY * abs(blocks.loads.highest) and curve.gain == 0:
        drift = Coefficient(solution.drift, 0.0)
    limit = max(drift_allowance(run.span, run.span), _CREEP_SIGMAS * curve.noise)
    if abs(drift.value) <= max(limit, 3 * drift.error):
        return solution
    slope = slope_change(run, int(run.kept[len(run.kept) // 2]))
    kind = gradual_kind(abs(drift.value) / limit, drift.value, solution, slope)
    if kind is None:
        return replace(solution, fit=replace(fit, notes=(*fit.notes, DRIFT)))
    text = CREEP if kind is ChangeKind.CREEP else LEFT_CURVE
    change = Change(kind, run.record.moment(int(run.kept[0])), text)
    # The movement is the member's, so it must stay in the corrected deflection.
    curve = replace(curve, offset=curve.offset - solution.drift)
    fit = replace(fit, curve=curve, changes=(*fit.changes, change))
    return replace(solution, fit=fit, curve=curve, levels=solution.levels - solution.drift, drift=0)
