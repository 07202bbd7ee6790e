"""The failures of a process: how often they happen, and the process that ends at the first."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy.sparse import eye_array

from markov.solvers.estimate import Array
from markov.solvers.matrices import Matrix, as_matrix, keeping, row_sums, with_last_state
from markov.solvers.process import Jump, Process, Regime, Stage
from markov.solvers.timeline import with_next


def failure_rates(regime: Regime) -> Array:
    """Each state's failures per unit time."""
    return _failing(as_matrix(regime.rates), regime.blips, _down(regime), _down(regime))


def failure_chances(before: Regime, jump: Jump | None, after: Regime) -> Array:
    """Each state's chance of a failure at the end of a stage."""
    if jump is None:
        return np.asarray(_down(after) & ~_down(before), dtype=float)
    return _failing(as_matrix(jump.chances), jump.blips, _down(before), _down(after))


def failures_at_start(process: Process) -> float:
    blips = 0.0 if process.start_blips is None else process.start_blips.sum()
    return float(blips + process.counts_start * process.start[_first_down(process)].sum())


def until_failure(process: Process) -> Process:
    """The process with one more state, its last and only down one, that keeps what has failed."""
    size = process.size
    failed = np.arange(size + 1) == size

    @cache
    def regime(old: Regime) -> Regime:
        down = _down(old)
        return Regime(_diverted(as_matrix(old.rates), old.blips, down, down, 0.0), failed)

    @cache
    def jump(before: Regime, old: Jump | None, after: Regime) -> Jump | None:
        if old is None and not (_down(after) & ~_down(before)).any():
            return None
        old = old or Jump(eye_array(size))
        return Jump(_diverted(as_matrix(old.chances), old.blips, _down(before), _down(after), 1.0))

    def stages(old: Sequence[Stage]) -> list[Stage]:
        return [
            Stage(stage.duration, regime(stage.regime), jump(stage.regime, stage.jump, following))
            for stage, following in with_next(old, process.cycle)
        ]

    down = _first_down(process)
    lost = process.start[down].sum()
    lost += 0.0 if process.start_blips is None else process.start_blips.sum()
    start = np.append(np.where(down, 0.0, process.start), lost)
    return Process(start, stages(process.lead_in), stages(process.cycle))


def _down(regime: Regime) -> Array:
    return np.asarray(regime.down, dtype=bool)


def _first_down(process: Process) -> Array:
    return _down((process.lead_in or process.cycle)[0].regime)


def _failing(moves: Matrix, blips: Any, before: Array, after: Array) -> Array:
    plain = np.where(before, 0.0, moves @ after.astype(float))
    return plain if blips is None else plain + row_sums(as_matrix(blips))


def _diverted(moves: Matrix, blips: Any, before: Array, after: Array, stay: float) -> Matrix:
    """The moves between up states, with every failure led to the further state."""
    size = len(before)
    sound = keeping(moves, np.repeat(~before, np.diff(moves.indptr)) & ~after[moves.indices])
    failing = np.where(before, 0.0, _failing(moves, blips, before, after))
    return with_last_state(sound, failing, np.append(np.zeros(size), stay))
