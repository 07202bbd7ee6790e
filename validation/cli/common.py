"""The options that commands share, and how they read a model."""

from __future__ import annotations

from collections.abc import Iterable
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from markov.model import Model


class Status(IntEnum):
    """Exit statuses. A command returns one; returning nothing means OK."""

    OK = 0
    DIFFERS = 1
    BAD_INPUT = 2
    INCONCLUSIVE = 3
    BEYOND_LIMITS = 4


_READING, _SOLVING, _SIMULATING = "Reading the file", "Solving", "Simulating"

File = Annotated[
    Path,
    Argument(metavar="FILE", help="A model (.yaml, .json), a fault tree (.dft) or a chain."),
]
Measures = Annotated[
    list[str] | None,
    Option("--measure", "-m", metavar="M", help="A measure; repeat for more. Default: all."),
]
At = Annotated[
    list[str] | None,
    Option("--at", metavar="T", help="A time, such as 8760 or '2 years'; repeat for more."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]

Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Set a parameter.", rich_help_panel=_READING),
]
Down = Annotated[
    str | None,
    Option(help="In another tool's chain, the label of the down states.", rich_help_panel=_READING),
]
Start = Annotated[
    str | None,
    Option(help="In another tool's chain, the starting state.", rich_help_panel=_READING),
]
Encoding = Annotated[
    str | None,
    Option(help="The file's code page, if it is not Unicode.", rich_help_panel=_READING),
]

Method = Annotated[
    str, Option(help="auto, exponential or, for queues, correction.", rich_help_panel=_SOLVING)
]
UnusedMethod = Annotated[str, Option(hidden=True)]
MaxStates = Annotated[
    int | None,
    Option(
        min=1, help="The most states in one graph. Default: 2,000,000.", rich_help_panel=_SOLVING
    ),
]
Phases = Annotated[
    int | None,
    Option(
        min=1,
        help="Fit this many phases to each law, instead of refining.",
        rich_help_panel=_SOLVING,
    ),
]

Seed = Annotated[
    int | None,
    Option(min=0, help="Default: a fresh one, which is printed.", rich_help_panel=_SIMULATING),
]
Runs = Annotated[
    int | None, Option(min=1, help="Stop after this many runs.", rich_help_panel=_SIMULATING)
]
Workers = Annotated[
    int | None, Option(min=1, help="Threads. Default: all cores.", rich_help_panel=_SIMULATING)
]
Precision = Annotated[
    float | None, Option(help="Stop at this relative half-width.", rich_help_panel=_SIMULATING)
]
Confidence = Annotated[float, Option(help="Of the intervals.", rich_help_panel=_SIMULATING)]
MaxSeconds = Annotated[
    float | None, Option(help="Stop after this long.", rich_help_panel=_SIMULATING)
]
Technique = Annotated[
    str,
    Option(
        help="How to sample: auto, plain or a rare-event technique.", rich_help_panel=_SIMULATING
    ),
]
Scheduler = Annotated[
    str | None,
    Option(
        metavar="ADDRESS", help="Spread the work over a Dask cluster.", rich_help_panel=_SIMULATING
    ),
]
Checkpoint = Annotated[
    Path | None,
    Option(
        metavar="FILE", help="Keep progress here, and resume from it.", rich_help_panel=_SIMULATING
    ),
]


def status_of(verdicts: Iterable[str]) -> Status:
    """The exit status for the worst of some verdicts."""
    found = set(verdicts)
    if found & {"differ", "refuted"}:
        return Status.DIFFERS
    return Status.INCONCLUSIVE if "inconclusive" in found else Status.OK


def load_model(
    file: Path,
    settings: list[str] | None = None,
    down: str | None = None,
    start: str | None = None,
    encoding: str | None = None,
) -> Model:
    from markov.formats import load

    return load(file, assignments(settings, "--set"), down=down, start=start, encoding=encoding)


def assignments(given: list[str] | None, flag: str) -> dict[str, str]:
    """The NAME=VALUE pairs given with a flag."""
    from markov.model import ModelError

    values: dict[str, str] = {}
    for assignment in given or ():
        name, _, value = (piece.strip() for piece in assignment.partition("="))
        if not name or not value:
            raise ModelError(f"{flag} takes NAME=VALUE, not '{assignment}'")
        if name in values:
            raise ModelError(f"{flag} names '{name}' twice")
        values[name] = value
    return values


def stated(**options: object) -> dict:
    """The options that the user gave, so that the library's defaults serve for the rest."""
    return {name: value for name, value in options.items() if value is not None}


def check_outputs(source: Path | None, *outputs: Path | None) -> None:
    """Refuse, before any long work, an output that cannot be written or would replace the input."""
    from markov.model import ModelError, Problem

    taken = {source.resolve()} if source else set()
    for path in filter(None, outputs):
        cause = None
        if path.resolve() in taken:
            cause = "the command uses this file already; choose another name"
        elif path.is_dir():
            cause = "this is a folder; give a file's name"
        elif not path.parent.is_dir():
            cause = "its folder does not exist"
        if cause:
            raise ModelError(Problem(cause, file=str(path)))
        taken.add(path.resolve())
