"""Files to models and back."""

from markov.formats.files import load, loads

__all__ = ["load", "loads"]
