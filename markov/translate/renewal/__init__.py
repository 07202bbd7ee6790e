"""Routes that take laws as they are, without phases: races, renewals and lone parts."""

from markov.translate.renewal.lone import Curves, LonePart, LongRun, lone_part

__all__ = ["Curves", "LonePart", "LongRun", "lone_part"]
