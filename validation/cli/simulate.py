"""`crossrel simulate`."""

from validation.cli import common, output
from validation.cli.common import Status


def simulate(
    file: common.File,
    measure: common.Measures = None,
    at: common.At = None,
    as_json: common.Json = False,
    method: common.UnusedMethod = "auto",
    seed: common.Seed = None,
    runs: common.Runs = None,
    precision: common.Precision = None,
    max_seconds: common.MaxSeconds = None,
    confidence: common.Confidence = 0.95,
    workers: common.Workers = None,
    technique: common.Technique = "auto",
    scheduler: common.Scheduler = None,
    checkpoint: common.Checkpoint = None,
    settings: common.Settings = None,
    down: common.Down = None,
    start: common.Start = None,
    encoding: common.Encoding = None,
) -> Status:
    """Estimate the figures by Monte Carlo, each with its interval."""
    from simulate import run

    common.check_outputs(file, checkpoint)
    model = common.load_model(file, settings, down, start, encoding)
    if method != "auto":
        from markov.analysis import check_method

        check_method(model, method)
        output.tell("warning: --method is for the analytic side; the simulator uses the real laws")
    with output.working() as progress:
        simulation = run(
            model,
            measure,
            at,
            seed=seed,
            runs=runs,
            precision=precision,
            max_seconds=max_seconds,
            confidence=confidence,
            workers=workers,
            technique=technique,
            scheduler=scheduler,
            checkpoint=checkpoint,
            progress=progress,
        )
    output.show(simulation, as_json, output.title_of(model, file))
    return Status.OK if simulation.complete else Status.INCONCLUSIVE
