"""`crossrel compare`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from validation.cli import common, output
from validation.cli.common import Status
from validation.cli.operate import Csv, Everything, Runs, Until


def compare(
    file: common.File,
    until: Until,
    other: Annotated[
        Path | None, Argument(metavar="[OTHER]", help="The second plan. Default: the same file.")
    ] = None,
    first: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="Set a parameter in the first plan.")
    ] = None,
    second: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="Set a parameter in the second plan.")
    ] = None,
    everything: Everything = False,
    as_json: common.Json = False,
    csv: Csv = None,
    seed: common.Seed = None,
    runs: Runs = None,
    max_seconds: common.MaxSeconds = None,
    confidence: common.Confidence = 0.95,
    workers: common.Workers = None,
    settings: common.Settings = None,
    encoding: common.Encoding = None,
) -> Status:
    """Compare two plans on common random numbers, with an interval for each difference."""
    import simulate
    from markov.formats import load
    from markov.model import ModelError
    from markov.model.support.files import csv_text, write_text
    from simulate.operations.tables import difference_rows

    if not (other or first or second):
        raise ModelError("there is only one plan: give a second file, or --second NAME=VALUE")
    for source in (file, other):
        common.check_outputs(source, csv)
    shared = common.assignments(settings, "--set")
    one = load(file, shared | common.assignments(first, "--first"), encoding=encoding)
    two = load(other or file, shared | common.assignments(second, "--second"), encoding=encoding)
    with output.working() as progress:
        result = simulate.compare(
            one,
            two,
            until,
            seed=seed,
            runs=runs,
            workers=workers,
            confidence=confidence,
            max_seconds=max_seconds,
            progress=progress,
        )
    if csv:
        write_text(csv, csv_text(difference_rows(result)))
    if as_json:
        output.print_json(result.to_dict())
    else:
        shown = [each for each in result if everything or _is_chief(each.measure, each.verdict)]
        output.print_table([each.row() for each in shown], output.title_of(one, file))
        left_out = f"--all adds {len(result) - len(shown)} rows on single blocks and parts."
        output.print_remarks([left_out] * (len(shown) < len(result)) + [*result.remarks()])
    return Status.INCONCLUSIVE if result.stopped == "interrupted" else Status.OK


def _is_chief(measure: str, verdict: str) -> bool:
    if measure.startswith("failures["):
        return verdict in ("lower", "higher")
    return not measure.startswith("failed[")
