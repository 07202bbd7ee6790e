"""Files to models and back."""

from markov.formats.files import dumps, load, loads, save

__all__ = ["dumps", "load", "loads", "save"]
