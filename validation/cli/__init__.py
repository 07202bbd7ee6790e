"""The `crossrel` command: thin shells over the library.

Commands import the library inside their bodies, so that `--help` is quick.
"""

from validation.cli.app import main

__all__ = ["main"]
