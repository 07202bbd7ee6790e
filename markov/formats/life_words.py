"""The headings and status words that files of life data use, in the commonest languages."""

from __future__ import annotations

import re

from markov.formats.table import plain


def _set(text: str) -> frozenset[str]:
    return frozenset(plain(word) for word in text.split(","))


_FAILED = _set(
    "failed, failure, failures, fail, fault, broken, dead, died, event, observed, uncensored,"
    "ausfall, ausgefallen, defekt, panne, défaillance, défaillant, fallo, falla, guasto, falha,"
    "отказ, отказал, відмова"
)
_SUSPENDED = _set(
    "suspended, suspension, suspend, susp, censored, right censored, running, survived, survivor,"
    "working, alive, intact, ok, unfailed, not failed, no failure, in service, still running,"
    "zensiert, intakt, suspendiert, censuré, suspendu, censurado, suspendido, censurato,"
    "цензурировано, приостановлен, приостановка, исправен, работает"
)
_UNCLEAR = _set(
    "status, state, type, outcome, result, condition, censor, censoring, cens, indicator, delta,"
    "f s, f or s, state f or s, failed suspended, failure suspension, failed or suspended,"
    "event type, zustand, état, etat, statut, estado, stato, статус, состояние"
)
USAGE = _set("km, mi, miles, cycles, ч")
_TIME = USAGE | _set(
    "time, times, t, ttf, age, life, lifetime, duration, hours, hrs, days, months, years, weeks,"
    "minutes, mileage, distance, runtime, uptime, zeit, laufzeit, lebensdauer, stunden,"
    "betriebsstunden, temps, durée, heures, tiempo, horas, tempo, время, наработка, пробег, часы"
)
_COUNT = _set(
    "count, counts, quantity, qty, frequency, freq, n, number of units, number in state,"
    "anzahl, nombre, quantité, cantidad, количество"
)
_LABEL = _set(
    "id, unit, item, serial, sn, s n, serial number, serial no, unit id, no, nr, name, part, tag,"
    "index, row, comment, comments, note, notes, remark, remarks, номер"
)

STATES = dict.fromkeys(_FAILED | {"f"}, True) | dict.fromkeys(_SUSPENDED | {"s", "c"}, False)
"""Values that say by themselves whether the unit failed."""
FLAGS = dict.fromkeys(_set("1, true, t, yes, y, x, ja, wahr, oui, vrai, sí, да, истина"), True) | (
    dict.fromkeys(_set("0, false, f, no, n, nein, falsch, non, faux, нет, ложь,"), False)
)
"""Values that answer the question which the heading asks."""


def _stem(heading: str) -> str:
    """The heading without a unit in brackets, or the "is" of a question."""
    return re.sub(r"^(is|has|was) | flag$", "", plain(re.sub(r"[(\[].*", "", heading)))


def role(heading: str) -> str | None:
    """What a column with this heading holds: time, status, count, or a label of no use."""
    stem = _stem(heading)
    for name, known in (("status", _FAILED | _SUSPENDED | _UNCLEAR), ("count", _COUNT)):
        if stem in known:
            return name
    if stem in _LABEL or heading in ("#", "№"):
        return "label"
    return "time" if _TIME.intersection(stem.split()) and len(stem.split()) <= 4 else None


def true_means_failed(heading: str) -> bool | None:
    """Whether 1 or "yes" under this heading is a failure; None if the heading does not say."""
    if legend := re.search(r"\b([01]) ?[=:] ?([^\W\d_][\w ]*?) *(?:[,;/)\]]|$)", heading):
        meaning = STATES.get(plain(legend[2]))
        return None if meaning is None else meaning == (legend[1] == "1")
    stem = _stem(heading)
    return True if stem in _FAILED else False if stem in _SUSPENDED else None


def status_value(text: str) -> str:
    """A status cell without its case; 1.0 is 1, and -1 is not."""
    if number := re.fullmatch(r"(-?\d+)(?:[.,]0*)?", text.strip()):
        return number[1]
    return plain(text) or text.strip()
