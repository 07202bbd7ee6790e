"""`crossrel breakdown`."""

from typing import Annotated, Any

from typer import Option

from validation.cli import common, output


def breakdown(
    file: common.File,
    until: Annotated[
        str | None, Option(metavar="T", help="A time, such as '2 years'. Default: the long run.")
    ] = None,
    copies: Annotated[bool, Option("--copies", help="Give each copy by itself too.")] = False,
    as_json: common.Json = False,
    max_states: common.MaxStates = None,
    phases: common.Phases = None,
    settings: common.Settings = None,
    encoding: common.Encoding = None,
) -> None:
    """Solve for each block and part: its time sound, degraded and failed, and its failures."""
    import markov

    model = common.load_model(file, settings, encoding=encoding)
    limits = common.stated(max_states=max_states, phases=phases)
    try:
        with output.working() as progress:
            figures = markov.breakdown(model, until, copies=copies, progress=progress, **limits)
    except markov.LimitError as error:
        if not as_json and error.partial:
            _show(error.partial, output.title_of(model, file))
            print(flush=True)
            error.partial = None
        raise
    if as_json:
        output.print_json(figures.to_dict())
    else:
        _show(figures, output.title_of(model, file))


def _show(figures: Any, title: str) -> None:
    """One row for each node, then one for each crew and store."""
    from markov.model import Query

    rows: dict[tuple[bool, str], list[Any]] = {}
    for figure in figures:
        query = Query(figure.measure)
        is_total = query.name.startswith(("work", "use"))
        rows.setdefault((is_total, figure.measure if is_total else query.argument), []).append(
            figure
        )
    columns = dict.fromkeys(
        Query(f.measure).name for key, own in rows.items() if not key[0] for f in own
    )
    nodes = [
        {"of": name or "(system)"}
        | columns
        | {Query(f.measure).name: f.value for f in own}
        | _worst(own)
        for (is_total, name), own in rows.items()
        if not is_total
    ]
    totals = [
        {"measure": name, "value": own[0].value} | _worst(own)
        for (is_total, name), own in rows.items()
        if is_total
    ]
    output.print_table(nodes, title)
    if totals:
        print()
        output.print_table(totals)
    output.print_remarks(figures.remarks())


def _worst(figures: list[Any]) -> dict[str, str]:
    """The largest relative error, and the lowest quality."""
    errors = [None if f.error is None else f.error / f.value for f in figures if f.value]
    quality = max((f.quality for f in figures), key=("exact", "bounded", "approximate").index)
    error = "-" if None in errors else f"{max(filter(None, errors), default=0):.1g}"
    return {"relative error": error, "quality": quality}
