"""`crossrel baseline`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from validation.cli import common, output
from validation.cli.common import Status


def baseline(
    action: Annotated[str, Argument(metavar="save|compare", help="What to do.")],
    path: Annotated[Path, Argument(metavar="BASELINE", help="The baseline's JSON file.")],
    files: Annotated[
        list[Path] | None, Argument(metavar="[FILE]...", help="To save: the models.")
    ] = None,
    measure: common.Measures = None,
    at: common.At = None,
    simulate: Annotated[
        bool, Option("--simulate", help="To save: simulate even what can be solved.")
    ] = False,
    seed: Annotated[int | None, Option(min=0, help="To save: the simulator's. Default: 0.")] = None,
    tolerance: Annotated[
        float | None, Option(help="To compare: a relative change to allow beyond the errors.")
    ] = None,
    as_json: common.Json = False,
    settings: common.Settings = None,
    down: common.Down = None,
    start: common.Start = None,
    encoding: common.Encoding = None,
) -> Status:
    """Save the figures of some models, or compare today's figures with the saved ones."""
    from markov.model import ModelError
    from validation.baselines import compare_baseline, save_baseline

    options = common.stated(
        parameters=common.assignments(settings, "--set") or None,
        simulate=simulate or None,
        seed=seed,
        down=down,
        start=start,
        encoding=encoding,
    )
    if action == "compare":
        if files or measure or at or options:
            raise ModelError("a baseline names its own models and figures; give only --tolerance")
        with output.working() as progress:
            drifts = compare_baseline(path, tolerance=tolerance or 0.0, progress=progress)
        output.show(drifts, as_json)
        return common.status_of(drift.verdict for drift in drifts)
    if action != "save":
        raise ModelError(f"say 'save' or 'compare', not '{action}'")
    if tolerance is not None:
        raise ModelError("--tolerance goes with 'compare'")
    for file in files or ():
        common.check_outputs(file, path)
    with output.working() as progress:
        kept = save_baseline(path, files or (), measure, at, progress=progress, **options)
    output.show(kept, as_json, f"Saved in {path}")
    return Status.OK
