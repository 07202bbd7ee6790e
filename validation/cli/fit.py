"""`crossrel fit`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from validation.cli import common, output


def _reading(text: str, metavar: str) -> Any:
    return Option(help=text, metavar=metavar, rich_help_panel="Reading the file")


def fit(
    file: Annotated[
        Path, Argument(metavar="DATA", help="Times, and which are failures: CSV or xlsx.")
    ],
    law: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="exponential, weibull, lognormal, gamma, normal, dn or dm. Default: all.",
        ),
    ] = None,
    confidence: Annotated[float, Option(help="Of the intervals.")] = 0.95,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Write a probability plot: .png, .svg or .pdf.")
    ] = None,
    as_json: common.Json = False,
    time_column: Annotated[str | None, _reading("Its heading or number.", "COLUMN")] = None,
    status_column: Annotated[
        str | None, _reading("Its heading or number; 'none' if every unit failed.", "COLUMN")
    ] = None,
    count_column: Annotated[
        str | None, _reading("The number of units in each row, or 'none'.", "COLUMN")
    ] = None,
    failed: Annotated[
        list[str] | None, _reading("A status that means a failure; repeat for more.", "VALUE")
    ] = None,
    decimal: Annotated[str | None, _reading("point or comma.", "MARK")] = None,
    delimiter: Annotated[str | None, _reading("One character, tab or space.", "MARK")] = None,
    sheet: Annotated[str | None, _reading("The sheet of a workbook.", "NAME")] = None,
    encoding: common.Encoding = None,
) -> None:
    """Fit life laws to failure and suspension times, and rank them."""
    from markov.formats.life_data import read_life_data
    from markov.model import ModelError
    from markov.model.support.files import picture_format, save_picture
    from markov.planning import inputs, plot_fits
    from markov.planning.fitting import fit_life, law_names

    names = law_names(law)
    inputs.share("--confidence", confidence)
    common.check_outputs(file, plot)
    if plot:
        picture_format(plot)
    data = read_life_data(
        file,
        time_column=time_column,
        status_column=status_column,
        count_column=count_column,
        failed=failed or (),
        decimal=decimal,
        delimiter=delimiter,
        encoding=encoding,
        sheet=sheet,
    )
    try:
        fits = fit_life(data, names, confidence)
    except ModelError as error:
        raise ModelError(replace(each, file=str(file)) for each in error.problems) from None
    if plot:
        save_picture(plot_fits(fits), plot)
    title = (
        f"{file}: {fits.failures:,} failed, {fits.suspensions:,} suspended "
        f"(best law first, {100 * confidence:g}% intervals)"
    )
    output.show(fits, as_json, title)
    if not as_json:
        print(f"\nFor a model whose time unit is that of the data:\n\nlife: {fits.best.text}")
