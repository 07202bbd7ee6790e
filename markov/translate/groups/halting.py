"""The long run of parts in series that all stand still while one of them is repaired.

On the clock of the system's up time the parts are independent renewal processes, and only one is
ever down. So their mean lives and repairs are all that counts, whatever the laws and crews.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from markov.model import Query
from markov.model.flat import FlatStructure
from markov.model.measures import LONG_RUN
from markov.translate.figures import Answers
from markov.translate.groups.joined import shares
from markov.translate.groups.lone_source import RENEWAL
from markov.translate.groups.traits import is_series
from markov.translate.measuring import figure_of
from markov.translate.renewal import lone_part

_ERROR = 1e-9


def solve_halting(flat: FlatStructure, asked: Sequence[Query]) -> Answers:
    """The long-run figures among those asked, or none if the structure is of another kind."""
    asked = [query for query in asked if query.name in LONG_RUN]
    acted_on = flat.shocks or flat.dependencies or flat.inspections or flat.maintenance
    if not asked or not flat.idle_when_down or acted_on or flat.stages:
        return {}
    in_line = flat.nodes_under(*flat.tops).issuperset(range(len(flat.parts)))
    if not in_line or not all(map(is_series, flat.blocks)):
        return {}
    down = failures = 0.0
    for part, copies in Counter(replace(part, name="") for part in flat.parts).items():
        lone = lone_part(part)
        # Lives that end at set times could end together.
        if part.store is not None or lone is None or not (lone.repaired and lone.has_density):
            return {}
        if part.repair is None or part.repair.mean == math.inf:
            return {}
        down += copies * lone.long_run.down / lone.long_run.up
        failures += copies * lone.long_run.frequency / lone.long_run.up
    values = np.array([1.0, down, failures]) / (1 + down)
    found = shares(np.outer(values, [1, 1 + _ERROR]), asked)
    states = len(flat.parts) + 1
    return {q: figure_of(q, replace(each, method=RENEWAL), states, ()) for q, each in found}
