"""`crossrel formula`."""

import sys
from typing import Annotated

from typer import Option

from validation.cli import common, output
from validation.cli.common import Status

_LONGEST = 3000


def formula(
    file: common.File,
    measure: common.Measures = None,
    small: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Also give the leading term as this goes to zero; repeatable."),
    ] = None,
    symbol: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Keep only this parameter as a symbol; repeatable."),
    ] = None,
    laplace: Annotated[
        bool, Option("--laplace", help="Give the Laplace transform of a figure in time.")
    ] = False,
    latex: Annotated[bool, Option("--latex", help="Print LaTeX.")] = False,
    as_json: common.Json = False,
    max_seconds: Annotated[
        float | None, Option(help="The time for each formula's algebra. Default: 20.")
    ] = None,
    settings: common.Settings = None,
    down: common.Down = None,
    start: common.Start = None,
    encoding: common.Encoding = None,
) -> Status:
    """Derive closed forms, with the model's parameters left as symbols."""
    from markov.model.measures import TIMED
    from markov.model.support.tables import cell, printable
    from markov.symbolic.closed_forms import written
    from markov.symbolic.display import latex_name
    from simulate.results import grouped_notes

    model = common.load_model(file, settings, down, start, encoding)
    options = common.stated(max_seconds=max_seconds)
    with output.working():
        found = written(
            model, measure, symbols=symbol, small=small or (), laplace=laplace, **options
        )
    if as_json:
        output.print_json(found.to_dict())
    else:
        for each in found:
            name = latex_name(each.measure) if latex else each.measure
            timed = f"{name}(t)" if each.measure in TIMED else name
            transformed = rf"\mathcal{{L}}[{name}]" if latex else f"Laplace[{name}]"
            full, term = (each.latex, each.leading_latex) if latex else (each.formula, each.leading)
            number = None if full and each.value is None else cell(each.value, 10)
            if each.error:
                within = r"\pm" if latex else "±"
                number = f"{number} {within} {each.error:.2g}"
            if full and len(full) > _LONGEST and sys.stdout.isatty():
                full = (
                    f"{full[:200]} ... ({len(full):,} characters; redirect the output to get all)"
                )
            full = " = ".join(dict.fromkeys(filter(None, (full, number))))
            print(printable(f"{transformed if each.laplace else timed} = {full}"))
            if term:
                about = r"\approx" if latex else "~"
                print(printable(f"{transformed if laplace else timed} {about} {term}"))
        shrinking = [f"~ marks the leading term as {' and '.join(small)} -> 0."] if small else []
        remarks = grouped_notes({each.measure: each.notes for each in found})
        if latex:
            for remark in remarks:
                print(printable(f"% {remark}"))
        else:
            output.print_remarks([*shrinking, *remarks])
    nothing = all(each.formula is each.value is each.leading is None for each in found)
    return Status.BEYOND_LIMITS if nothing else Status.OK
