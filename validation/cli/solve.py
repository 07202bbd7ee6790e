"""`crossrel solve`."""

from typing import Annotated

from typer import Option

from validation.cli import common, output


def solve(
    file: common.File,
    measure: common.Measures = None,
    at: common.At = None,
    as_json: common.Json = False,
    method: common.Method = "auto",
    tolerance: Annotated[
        float | None,
        Option(
            help="The relative error to aim for where a figure cannot be exact. Default: 0.001.",
            rich_help_panel="Solving",
        ),
    ] = None,
    max_states: common.MaxStates = None,
    phases: common.Phases = None,
    settings: common.Settings = None,
    down: common.Down = None,
    start: common.Start = None,
    encoding: common.Encoding = None,
) -> None:
    """Solve a model analytically: each figure with its error."""
    import markov

    model = common.load_model(file, settings, down, start, encoding)
    options = common.stated(tolerance=tolerance, max_states=max_states, phases=phases)
    with output.working() as progress:
        figures = markov.solve(model, measure, at, method=method, progress=progress, **options)
    output.show(figures, as_json, output.title_of(model, file))
