"""A queue in front of identical channels."""

from __future__ import annotations

from markov.model.base import Model
from markov.model.numbers import Count, Stock
from markov.model.parts import EndingLaw


class Queue(Model):
    """First come, first served. Without `waiting_places` there is no limit on waiting.

    With `sources`, customers are that many machines: each calls one `arrivals` time after it
    was last served or turned away.
    """

    KIND = "queue"

    arrivals: EndingLaw
    service: EndingLaw
    channels: Count = 1
    waiting_places: Stock | None = None
    sources: Count | None = None
