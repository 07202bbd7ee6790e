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
            unit = family.inside
    for index in range(x.run.families - 1, -1, -1):
        family = x.families[index]
        if family.high == NONE:
            continue
        for unit in range(family.low, family.end_unit):
            place = unit
            while place > family.first_unit and _compare(x, place - 1, place) > 0:
                # Changing places with the first of a run of equals passes them all.
                ahead = _first_equal(x, family.first_unit, place - 1)
                _swap(x, ahead, place)
                place = ahead
            if place == unit and unit > family.high:
                break
        family.high = NONE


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
                first = _first_equal(x, family.first_unit, last)
                x.agenda[end] = last
                x.agenda[end + 1] = x.agenda[done + 1] * (last - first + 1)
                end += 2
                last = first - 1
        done += 2
    return end


@routine
def _first_equal(x: Machine, low: int, unit: int) -> int:
    """The first unit that equals this one, among the sorted units from `low` up to it."""
    high, probe = unit, unit - 1
    while low < high:
        if _compare(x, probe, unit) == 0:
            high = probe
        else:
            low = probe + 1
        probe = (low + high) >> 1
    return high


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
