"""The Markov chain of a queue with phase-type laws, for numbers or for symbols.

A level is a number of customers in the system. Within it, a state counts the arrival clocks and
the busy channels in each phase, and its index is `arrival index * service size + service index`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from markov.queues.pool import Change, Pool

Kind = Literal["admission", "loss", "departure", "phase"]
State = tuple[int, int]
"""The level, and the index within it."""


class Event(NamedTuple):
    """What happens at once to the arrival clocks and to the channels."""

    kind: Kind
    arrivals: Change
    service: Change

    @property
    def step(self) -> int:
        return {"admission": 1, "departure": -1}.get(self.kind, 0)


@dataclass(frozen=True)
class QueueChain:
    """`room` is the most customers that the system takes, channels included; None is no limit."""

    arrivals: Pool
    service: Pool
    channels: int
    room: int | None
    sources: int | None = None

    @property
    def top(self) -> int | None:
        """The highest level."""
        return min((each for each in (self.room, self.sources) if each is not None), default=None)

    def calling(self, level: int) -> int:
        """The arrival clocks that run."""
        return 1 if self.sources is None else self.sources - level

    def busy(self, level: int) -> int:
        return min(level, self.channels)

    def size(self, level: int) -> int:
        return self.arrivals.size(self.calling(level)) * self.service.size(self.busy(level))

    def states_up_to(self, top: int) -> int:
        """The number of states in the levels from 0 to `top`, found without listing them."""
        if self.sources is not None:
            return sum(map(self.size, range(top + 1)))
        waiting = max(top - self.channels, 0) * self.service.size(self.channels)
        return self.arrivals.phases * (self.service.size_up_to(self.busy(top)) + waiting)

    def events(self, level: int) -> Iterator[Event]:
        yield Event("phase", "advance", "stay")
        yield Event("phase", "stay", "advance")
        closed = self.sources is not None
        if level == self.top:
            yield Event("loss", "restart", "stay")
        else:
            served = level < self.channels
            yield Event(
                "admission", "finish" if closed else "restart", "start" if served else "stay"
            )
        if level > 0:
            followed = level > self.channels
            yield Event(
                "departure", "start" if closed else "stay", "restart" if followed else "finish"
            )

    def transitions(self) -> Iterator[tuple[State, State, Any, Kind]]:
        """Every transition of a finite chain: from, to, rate and kind.

        The rates of a pair that recurs add up, and a loss may lead back to its own state.
        """
        if self.top is None:
            raise ValueError("a queue without a limit has no finite chain")
        for level in range(self.top + 1):
            width = self.service.size(self.busy(level))
            for event in self.events(level):
                after = level + event.step
                width_after = self.service.size(self.busy(after))
                served = list(self.service.moves(event.service, self.busy(level)))
                for a, a_after, first in self.arrivals.moves(event.arrivals, self.calling(level)):
                    for s, s_after, second in served:
                        target = (after, a_after * width_after + s_after)
                        yield (level, a * width + s), target, first * second, event.kind
