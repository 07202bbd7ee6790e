"""`crossrel verify`."""

from typing import Annotated

from typer import Option

from validation.cli import common, output
from validation.cli.common import Status


def verify(
    file: common.File,
    as_json: common.Json = False,
    claim: Annotated[
        list[str] | None,
        Option(
            metavar="MEASURE=FORMULA", help="Try this instead of the file's claims; repeatable."
        ),
    ] = None,
    tolerance: Annotated[
        float | None, Option(help="Take each --claim as an approximation, to this relative error.")
    ] = None,
    over: Annotated[
        list[str] | None,
        Option(metavar="NAME=LOW:HIGH", help="A range for each --claim; repeatable."),
    ] = None,
    at: Annotated[str | None, Option(metavar="T", help="The time for each --claim.")] = None,
    max_seconds: Annotated[
        float | None, Option(help="The time for each claim. Default: 60.")
    ] = None,
    seed: Annotated[int, Option(min=0, help="For the simulator, where it is needed.")] = 0,
    settings: common.Settings = None,
    down: common.Down = None,
    start: common.Start = None,
    encoding: common.Encoding = None,
) -> Status:
    """Prove or refute the formulas claimed for a model, and map where approximations hold."""
    import validation
    from markov.model import ModelError, Problem

    model = common.load_model(file, settings, down, start, encoding)
    ranges = {name: ends.split(":") for name, ends in common.assignments(over, "--over").items()}
    terms = common.stated(tolerance=tolerance, over=ranges or None, at=at)
    if terms and not claim:
        raise ModelError(
            "--tolerance, --over and --at go with --claim; a file's claims have their own"
        )
    if not (claim or model.claims):
        cause = (
            "there are no claims to verify; add a 'claims' list, or give --claim MEASURE=FORMULA"
        )
        raise ModelError(Problem(cause, file=str(file)))
    claims = [
        {"measure": measure, "formula": formula, **terms}
        for each in claim or ()
        for measure, formula in common.assignments([each], "--claim").items()
    ]
    options = common.stated(max_seconds=max_seconds)
    with output.working() as progress:
        rulings = validation.verify(model, claims or None, seed=seed, progress=progress, **options)
    output.show(rulings, as_json, output.title_of(model, file))
    return common.status_of([rulings.verdict])
