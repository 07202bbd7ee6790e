"""`crossrel convert`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from validation.cli import common, output


def convert(
    file: common.File,
    target: Annotated[
        Path,
        Argument(
            metavar="OUT",
            help="A model (.yaml, .json), or a state graph (.drn, .tra, .csv, .graphml, .dot).",
        ),
    ],
    max_states: common.MaxStates = None,
    phases: common.Phases = None,
    settings: common.Settings = None,
    down: common.Down = None,
    start: common.Start = None,
    encoding: common.Encoding = None,
) -> None:
    """Write a model in another format, or its state graph for another tool."""
    import markov
    from markov.formats.files import CHAIN_SUFFIXES

    common.check_outputs(file, target)
    model = common.load_model(file, settings, down, start, encoding)
    if target.suffix.lower() in CHAIN_SUFFIXES:
        with output.working():
            model = markov.to_chain(model, **common.stated(max_states=max_states, phases=phases))
    markov.save(model, target)
    output.tell(f"Wrote {target}.")
