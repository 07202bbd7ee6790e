"""Yes-or-no draws."""

from __future__ import annotations

from simulate.kernel.steps import step
from simulate.kernel.world import World
from simulate.sampling.streams import uniform

FULL_BIAS = 0.4


@step
def happens(w: World, chance: float, stream: int) -> bool:
    """While `w.bias` is set, the unlikely outcome is favoured and `w.likelihood` makes up for it.

    The bias fades with each likely outcome, or many draws in one instant would ruin the weight.
    """
    if chance <= 0 or chance >= 1:
        return chance > 0
    level = uniform(w.generators[stream].state)
    small = chance if chance < 0.5 else 1 - chance
    bias = w.bias
    if small >= bias:
        return level < chance
    unlikely = level < bias
    w.likelihood *= small / bias if unlikely else (1 - small) / (1 - bias)
    w.bias = FULL_BIAS if unlikely else bias / (1 + bias)
    return unlikely == (chance < 0.5)
