"""`crossrel coefficients`."""

from typing import Annotated

from typer import Option

from validation.cli import common, output


def coefficients(
    load: Annotated[
        list[float] | None,
        Option(help="Arrival rate times mean service; repeat for more. Default: 0.1 to 1.5."),
    ] = None,
    post_action: Annotated[
        list[float] | None,
        Option(
            "--post-action",
            "-k",
            metavar="K",
            help="Mean² / variance of the service time; repeat for more. Default: 2 to 10.",
        ),
    ] = None,
    channels: Annotated[int, Option(min=1, help="The number of channels.")] = 1,
    exact: Annotated[
        bool, Option("--exact", help="The exact factor for each state, not the published one.")
    ] = False,
    waiting_places: Annotated[
        int | None, Option(min=0, help="With --exact. Default: no limit.")
    ] = None,
    as_json: common.Json = False,
) -> None:
    """Print the factors that correct a queue's service rates for post-action."""
    from markov.queues.tables import correction_coefficients

    grid = common.stated(load=load or None, post_action=post_action or None)
    with output.working():
        found = correction_coefficients(
            **grid, channels=channels, exact=exact, waiting_places=waiting_places
        )
    if as_json:
        output.show(found, as_json)
        return
    rows: dict[tuple[float, int], dict[str, object]] = {}
    for each in found:
        heading = {"load": each.load, "customers" if exact else "busy": each.customers}
        shown = f"{each.value:.4f}" if each.value >= 0.01 else f"{each.value:.3e}"
        row = rows.setdefault((each.load, each.customers), dict(heading))
        row[f"K={each.post_action:.12g}"] = shown
    kind, plural = "Exact" if exact else "Published", "s" if channels > 1 else ""
    output.print_table(list(rows.values()), f"{kind} coefficients, {channels} channel{plural}")
    remarks = list(found.remarks())
    if fitted := [each.error for each in found if each.quality != "exact" and each.error]:
        remarks.append(
            f"Some come from phase fits; their estimated error is up to {max(fitted):.1g}."
        )
    output.print_remarks(remarks)
