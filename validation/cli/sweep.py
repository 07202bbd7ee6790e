"""`crossrel sweep`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from validation.cli import common, output
from validation.cli.common import Status

if TYPE_CHECKING:
    from markov.model import Model

_POINTS = 11


def sweep(
    file: common.File,
    vary: Annotated[
        list[str],
        Option(
            metavar="NAME=LOW:HIGH[:N][:log]",
            help=f"A parameter's range, with N points ({_POINTS} by default), or NAME=A,B,C."
            " Give it once or twice.",
        ),
    ],
    measure: common.Measures = None,
    at: common.At = None,
    as_json: common.Json = False,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write the table as CSV.")] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw it: .png, .svg, .pdf.")] = None,
    check: Annotated[bool, Option("--check", help="Have the simulator judge each point.")] = False,
    tolerance: Annotated[float | None, Option(help="As for `check`.")] = None,
    method: common.Method = "auto",
    max_states: common.MaxStates = None,
    phases: common.Phases = None,
    seed: common.Seed = None,
    runs: common.Runs = None,
    max_seconds: common.MaxSeconds = None,
    workers: common.Workers = None,
    scheduler: common.Scheduler = None,
    settings: common.Settings = None,
    encoding: common.Encoding = None,
) -> Status:
    """Solve a model over a range of one or two parameters."""
    import validation
    from markov.model.support.files import picture_format, save_picture

    common.check_outputs(file, csv, plot)
    if plot:
        picture_format(plot)
    model = common.load_model(file, settings, encoding=encoding)
    ranges = common.assignments(vary, "--vary")
    values = {name: _values(model, name, text) for name, text in ranges.items()}
    options = common.stated(
        max_states=max_states,
        phases=phases,
        tolerance=tolerance,
        seed=seed,
        runs=runs,
        max_seconds=max_seconds,
        workers=workers,
        scheduler=scheduler,
    )
    with output.working() as progress:
        swept = validation.sweep(
            model, values, measure, at, method=method, check=check, progress=progress, **options
        )
    if csv:
        swept.save_csv(csv)
    if plot:
        save_picture(swept.plot(), plot)
    output.show(swept, as_json, output.title_of(model, file))
    if missing := [point for point in swept if point.analytic is None]:
        output.tell_error(f"{len(missing):,} figure(s) could not be solved: {missing[0].reason}")
        return Status.BEYOND_LIMITS
    return common.status_of(point.verdict or "" for point in swept)


def _values(model: "Model", name: str, text: str) -> list[float]:
    from markov.model import ModelError
    from validation.studies.grid import MOST_POINTS
    from validation.studies.parameters import spaced, value_of, whole_parameters

    if ":" not in text:
        return [value_of(model, name, item) for item in text.split(",")]
    low, high, *rest = (piece.strip() for piece in text.split(":"))
    log = "log" in rest
    points, *extra = [piece for piece in rest if piece != "log"] or [str(_POINTS)]
    if extra or not points.isdecimal() or not 2 <= float(points) <= MOST_POINTS:
        raise ModelError(
            f"--vary takes NAME=LOW:HIGH[:N][:log], with N from 2 to {MOST_POINTS:,}, not '{text}'"
        )
    ends = value_of(model, name, low), value_of(model, name, high)
    return spaced(*ends, int(points), log=log, whole=name in whole_parameters(model))
