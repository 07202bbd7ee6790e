"""`crossrel cut-sets`."""

from typing import Annotated

from typer import Option

from validation.cli import common, output


def cut_sets(
    file: common.File,
    max_order: Annotated[
        int | None, Option(min=1, help="List only the sets of up to this many members.")
    ] = None,
    at: Annotated[
        str | None, Option(metavar="T", help="The time of their chances. Default: the long run.")
    ] = None,
    as_json: common.Json = False,
    max_states: common.MaxStates = None,
    settings: common.Settings = None,
    encoding: common.Encoding = None,
) -> None:
    """List the minimal sets of failures that take the system down."""
    import markov

    model = common.load_model(file, settings, encoding=encoding)
    with output.working():
        found = markov.cut_sets(
            model, at, **common.stated(max_order=max_order, max_states=max_states)
        )
    output.show(found, as_json, output.title_of(model, file))
