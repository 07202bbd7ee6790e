"""`crossrel find`."""

from typing import Annotated

from typer import Option

from validation.cli import common, output
from validation.cli.common import Status


def find(
    file: common.File,
    measure: Annotated[str, Option("--measure", "-m", metavar="M", help="The measure.")],
    target: Annotated[str, Option(metavar="VALUE", help="What the figure has to meet.")],
    vary: Annotated[str, Option(metavar="NAME=LOW:HIGH", help="The parameter and its range.")],
    at: common.At = None,
    as_json: common.Json = False,
    method: common.Method = "auto",
    max_states: common.MaxStates = None,
    settings: common.Settings = None,
    encoding: common.Encoding = None,
) -> Status:
    """Find the value of a parameter at which a figure just meets a target."""
    import validation
    from markov.model import ModelError

    model = common.load_model(file, settings, encoding=encoding)
    ((name, ends),) = common.assignments([vary], "--vary").items()
    if ends.count(":") != 1:
        raise ModelError(f"--vary takes NAME=LOW:HIGH, not '{vary}'")
    low, high = ends.split(":")
    options = common.stated(method=method, max_states=max_states)
    with output.working():
        found = validation.find(model, measure, target, name, low, high, at, **options)
    if as_json:
        output.print_json({"results": [found.to_dict()]})
    else:
        output.show(found, as_json, output.title_of(model, file))
    return Status.DIFFERS if found.meets == "nowhere" else Status.OK
