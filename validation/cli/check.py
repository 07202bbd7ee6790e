"""`crossrel check`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from validation.cli import common, output
from validation.cli.common import Status


def check(
    file: common.File,
    measure: common.Measures = None,
    at: common.At = None,
    as_json: common.Json = False,
    tolerance: Annotated[
        float, Option(help="The relative difference within which the engines agree.")
    ] = 0.02,
    report: Annotated[
        Path | None, Option(metavar="FILE.html", help="Also write a self-contained page.")
    ] = None,
    method: common.Method = "auto",
    max_states: common.MaxStates = None,
    phases: common.Phases = None,
    seed: common.Seed = None,
    runs: common.Runs = None,
    precision: common.Precision = None,
    max_seconds: common.MaxSeconds = None,
    confidence: common.Confidence = 0.99,
    workers: common.Workers = None,
    technique: common.Technique = "auto",
    scheduler: common.Scheduler = None,
    checkpoint: common.Checkpoint = None,
    settings: common.Settings = None,
    down: common.Down = None,
    start: common.Start = None,
    encoding: common.Encoding = None,
) -> Status:
    """Solve a model, and have the simulator confirm or dispute each figure."""
    import validation

    common.check_outputs(file, report, checkpoint)
    model = common.load_model(file, settings, down, start, encoding)
    options = common.stated(
        tolerance=tolerance,
        method=method,
        max_states=max_states,
        phases=phases,
        seed=seed,
        runs=runs,
        precision=precision,
        max_seconds=max_seconds,
        confidence=confidence,
        workers=workers,
        technique=technique,
        scheduler=scheduler,
        checkpoint=checkpoint,
    )
    with output.working() as progress:
        if report is None:
            checked = validation.check(model, measure, at, progress=progress, **options)
        else:
            page = validation.report(model, measure, at, progress=progress, **options)
            page.save(report)
            checked = page.checked
    output.show(checked, as_json, output.title_of(model, file))
    if report:
        output.tell(f"Wrote {report}.")
    if checked.refusal:
        output.tell_error(checked.refusal)
        return Status.BEYOND_LIMITS
    return common.status_of([checked.verdict])
