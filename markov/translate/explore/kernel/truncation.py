"""Leaves out the failures whose paths are unlikely. A state's weight is the chance of its paths."""

from __future__ import annotations

from markov.translate.explore.kernel.pointers import routine
from markov.translate.explore.kernel.tables import SHOCK, Machine

_ALL_TRIED = 100_000
_ONE_IN = 8
"""Moves left out are tried, to see if they leave the system down: first all, then a sample."""
_GOLDEN = 0.6180339887498949


@routine
def leave_out_unlikely(x: Machine) -> float:
    """Keep the likely moves, in order, and after them the trials. Returns the pace of all."""
    first, weight, pace = x.run.edges, x.weights[x.run.expanded], x.run.pace
    for move in range(x.run.moves):
        if x.moves[2 * move] >= 0:
            pace += x.rates[first + move]
    kept = trials = 0
    for move in range(x.run.moves):
        source, arc, rate = x.moves[2 * move], x.moves[2 * move + 1], x.rates[first + move]
        place = kept + trials
        if source < 0 or x.clocks[source].kind > SHOCK or weight * rate >= x.run.threshold * pace:
            _list_at(x, place, x.moves[2 * kept], x.moves[2 * kept + 1], x.rates[first + kept])
            place = kept
            kept += 1
        else:
            x.omitted[2 * x.run.expanded] += rate
            x.run.left_out += weight * rate / pace
            x.run.omissions += 1
            if weight * rate > x.run.likeliest * pace:
                x.run.likeliest = weight * rate / pace
            if x.run.omissions > _ALL_TRIED:
                spread = x.run.omissions * _GOLDEN
                if (spread - int(spread)) * _ONE_IN >= 1:
                    continue
                rate *= _ONE_IN
            trials += 1
        _list_at(x, place, source, arc, rate)
    x.run.moves, x.run.trials = kept, trials
    return pace


@routine
def _list_at(x: Machine, move: int, source: int, arc: int, rate: float) -> None:
    x.moves[2 * move], x.moves[2 * move + 1] = source, arc
    x.rates[x.run.edges + move] = rate


@routine
def pass_on_weight(x: Machine, first_edge: int, pace: float) -> None:
    for move in range(x.run.moves):
        share = x.rates[first_edge + move] / (pace if x.moves[2 * move] >= 0 else 1.0)
        x.weights[x.targets[first_edge + move]] += x.weights[x.run.expanded] * share
