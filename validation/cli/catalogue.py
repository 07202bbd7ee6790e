"""`crossrel catalogue`."""

from typing import Annotated

from typer import Argument, Option

from validation.cli import common, output
from validation.cli.common import Status


def catalogue(
    names: Annotated[
        list[str] | None, Argument(metavar="[ENTRY]...", help="Default: all of them.")
    ] = None,
    listing: Annotated[bool, Option("--list", help="Only list the entries and claims.")] = False,
    show: Annotated[
        bool, Option("--show", help="Print one entry's model file, with its assumptions.")
    ] = False,
    as_json: common.Json = False,
    seed: Annotated[int, Option(min=0, help="For the simulator.")] = 0,
) -> Status:
    """Run textbook results three ways: formula, chain and simulation."""
    from markov.formats import load
    from markov.model import ModelError
    from validation.catalogue import entries, run

    chosen = entries(names or ())
    if show:
        if len(chosen) != 1 or as_json or listing:
            raise ModelError("--show takes the name of one entry, and no other option")
        print(chosen[0].path.read_text(encoding="utf-8"), end="")
        return Status.OK
    if listing:
        rows = [
            {"entry": entry.name, "title": model.name, "measure": c.measure, "formula": c.formula}
            | {
                "kind": "wrong shortcut"
                if entry.shortcut
                else "rule"
                if c.tolerance
                else "identity"
            }
            for entry in chosen
            for model in [load(entry.path)]
            for c in model.claims
        ]
        output.print_json({"results": rows}) if as_json else output.print_table(rows)
        return Status.OK
    with output.working() as progress:
        trials = run(names or (), seed=seed, progress=progress)
    output.show(trials, as_json)
    return common.status_of(trial.verdict for trial in trials)
