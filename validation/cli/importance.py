"""`crossrel importance`."""

from typing import Annotated

from typer import Option

from validation.cli import common, output


def importance(
    file: common.File,
    at: Annotated[
        str | None,
        Option(metavar="T", help="A time, such as 8760 or '2 years'. Default: the long run."),
    ] = None,
    as_json: common.Json = False,
    max_states: common.MaxStates = None,
    settings: common.Settings = None,
    encoding: common.Encoding = None,
) -> None:
    """Rank the parts by Birnbaum, Fussell-Vesely, RAW and RRW importance."""
    import markov

    model = common.load_model(file, settings, encoding=encoding)
    with output.working() as progress:
        found = markov.importance(
            model, at, progress=progress, **common.stated(max_states=max_states)
        )
    output.show(found, as_json, output.title_of(model, file))
