"""Interchangeable units are kept sorted, so a state says only how many are in each condition."""

from __future__ import annotations

from markov.translate.explore.kernel.cells import put
from markov.translate.explore.kernel.pointers import listed, routine
from markov.translate.explore.kernel.tables import NONE, Machine


@routine
def sort_units(x: Machine) -> None:
    """Restore the order among the units that this move has changed, inner families first."""
    for k in range(x.run.changed):
        unit = x.cells[x.trail[k]].unit
        while unit:
            family = x.families[x.units[unit].family]
            if family.high == NONE or unit < family.low:
                family.low = unit
            if unit > family.high:
                family.high = unit
            x.units[unit].changed = 1
            unit = family.inside
    for index in range(x.run.families - 1, -1, -1):
        family = x.families[index]
        if family.high == NONE:
            continue
        unit = family.low
        while unit < family.end_unit:
            # A changed unit stands alone; those between the changed ones are still in order.
            end = family.end_unit if unit > family.high else unit + 1
            while end <= family.high and not (x.units[unit].changed or x.units[end].changed):
                end += 1
            x.units[unit].changed = 0
            _merge(x, family.first_unit, unit, end)
            unit = end
        family.high = NONE


@routine
def _merge(x: Machine, first: int, unit: int, end: int) -> None:
    """Merge two sorted spans. One swap with the far end of a run of equals passes them all."""
    while first < unit < end and _compare(x, unit - 1, unit) > 0:
        if unit - 1 == first or _compare(x, unit - 2, unit) <= 0:
            last = _farthest_equal(x, unit, end - 1)
            _swap(x, unit - 1, last)
            unit = last
        else:
            place = unit
            while place > first and _compare(x, place - 1, place) > 0:
                ahead = _farthest_equal(x, place - 1, first)
                _swap(x, ahead, place)
                place = ahead
        unit += 1


@routine
def list_units(x: Machine) -> int:
    """Fill `agenda` with pairs: a unit, and how many equal ones it stands for. Returns its end."""
    x.agenda[0], x.agenda[1] = 0, 1
    done, end = 0, 2
    while done < end:
        for index in listed(x, x.units[x.agenda[done]].families):
            family = x.families[index]
            last = family.end_unit - 1
            while last >= family.first_unit:
                first = _farthest_equal(x, last, family.first_unit)
                x.agenda[end] = last
                x.agenda[end + 1] = x.agenda[done + 1] * (last - first + 1)
                end += 2
                last = first - 1
        done += 2
    return end


@routine
def _farthest_equal(x: Machine, unit: int, bound: int) -> int:
    """The end of the run of equals from `unit` towards `bound`, among sorted units."""
    way = 1 if bound > unit else -1
    near, far, probe = 0, (bound - unit) * way, 1
    while near < far:
        if _compare(x, unit + way * probe, unit) == 0:
            near = probe
        else:
            far = probe - 1
        probe = (near + far + 1) >> 1
    return unit + way * near


@routine
def _compare(x: Machine, one: int, other: int) -> int:
    at = x.units[other].cells
    for cell in listed(x, x.units[one].cells):
        at += 1
        difference = x.state[cell] - x.state[x.lists[at]]
        if difference:
            return difference
    return 0


@routine
def _swap(x: Machine, one: int, other: int) -> None:
    at = x.units[other].cells
    for cell in listed(x, x.units[one].cells):
        at += 1
        value = x.state[cell]
        put(x, cell, x.state[x.lists[at]])
        put(x, x.lists[at], value)
