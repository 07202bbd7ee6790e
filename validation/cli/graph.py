"""`crossrel graph`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from validation.cli import common, output


def graph(
    file: common.File,
    target: Annotated[Path, Argument(metavar="OUT", help="The picture: .png, .svg or .pdf.")],
    states: Annotated[
        bool, Option("--states", help="Draw a structure's state graph instead of its blocks.")
    ] = False,
    settings: common.Settings = None,
    down: common.Down = None,
    start: common.Start = None,
    encoding: common.Encoding = None,
) -> None:
    """Draw a structure's blocks and parts, or the states of a structure or a chain."""
    import validation
    from markov.model.support.files import picture_format, save_picture

    common.check_outputs(file, target)
    picture_format(target)
    model = common.load_model(file, settings, down, start, encoding)
    if states or model.KIND != "structure":
        with output.working():
            save_picture(validation.draw_states(model), target)
    else:
        save_picture(validation.draw_structure(model), target)
    output.tell(f"Wrote {target}.")
