"""`crossrel operate`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from validation.cli import common, output
from validation.cli.common import Status

Until = Annotated[str, Option(metavar="T", help="How long a run lasts, such as '2 years'.")]
Runs = Annotated[
    int | None,
    Option(min=1, help="Default: 10,000, or a minute's worth.", rich_help_panel="Simulating"),
]
Csv = Annotated[Path | None, Option(metavar="FILE", help="Write every figure to this file.")]
Everything = Annotated[bool, Option("--all", help="Print every row, not only the chief ones.")]


def operate(
    file: common.File,
    until: Until,
    periods: Annotated[int, Option(help="How many periods the time is cut into.")] = 24,
    no_shortage: Annotated[
        float, Option(help="The chance of no shortage that a stock must give.")
    ] = 0.95,
    everything: Everything = False,
    as_json: common.Json = False,
    csv: Csv = None,
    trace: Annotated[
        Path | None, Option(metavar="FILE", help="Write the first run's events, as CSV.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the failures over time (.png, .svg, .pdf).")
    ] = None,
    seed: common.Seed = None,
    runs: Runs = None,
    max_seconds: common.MaxSeconds = None,
    confidence: common.Confidence = 0.95,
    workers: common.Workers = None,
    settings: common.Settings = None,
    encoding: common.Encoding = None,
) -> Status:
    """Simulate a service life: each block and part, causes, spares, crews and costs."""
    import simulate
    from markov.model.support.files import csv_text, picture_format, save_picture, write_text
    from simulate.operations.tables import MOST_ROWS, figure_rows

    common.check_outputs(file, csv, trace, plot)
    if plot:
        picture_format(plot)
    model = common.load_model(file, settings, encoding=encoding)
    with output.working() as progress:
        result = simulate.operate(
            model,
            until,
            periods=periods,
            no_shortage=no_shortage,
            seed=seed,
            runs=runs,
            workers=workers,
            confidence=confidence,
            max_seconds=max_seconds,
            progress=progress,
        )
    if csv:
        write_text(csv, csv_text(figure_rows(result)))
    if trace:
        events = simulate.trace(model, until, seed=result.seed)
        rows = ((each.time, each.name, each.event, each.detail) for each in events)
        write_text(trace, csv_text([("time", "name", "event", "detail"), *rows]))
    if plot:
        from simulate.operations.picture import draw

        save_picture(draw(result), plot)
    if as_json:
        output.print_json(result.to_dict())
    else:
        for title, table in result.tables(None if everything else MOST_ROWS).items():
            if title == "System":
                output.print_table(table, output.title_of(model, file))
            else:
                print()
                output.print_table(table, title)
        output.print_remarks(result.remarks())
    return Status.INCONCLUSIVE if result.stopped == "interrupted" else Status.OK
