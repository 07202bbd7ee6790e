"""`crossrel test-plan`."""

import secrets
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from validation.cli import common, output
from validation.cli.common import Status

_JUDGING = "Judging a test"
_CONFIDENCE = 0.99


def test_plan(
    ratio: Annotated[
        float, Option(metavar="D", help="The acceptable mean life over the rejectable one.")
    ],
    alpha: Annotated[
        float, Option(metavar="A", help="The producer's risk: of rejecting the acceptable life.")
    ],
    beta: Annotated[
        float, Option(metavar="B", help="The consumer's risk: of accepting the rejectable life.")
    ],
    max_time: Annotated[
        float | None,
        Option(
            metavar="T",
            help="The longest test, in rejectable mean lives. Default: 3 fixed-length tests.",
        ),
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the plan: .png, .svg or .pdf.")
    ] = None,
    as_json: common.Json = False,
    check: Annotated[
        bool, Option("--check", help="Also simulate the plan.", rich_help_panel="Simulating")
    ] = False,
    seed: common.Seed = None,
    failure: Annotated[
        list[float] | None,
        Option(
            metavar="T",
            help="The total time at a failure, in rejectable mean lives; repeat for each.",
            rich_help_panel=_JUDGING,
        ),
    ] = None,
    elapsed: Annotated[
        float | None,
        Option(metavar="T", help="The total time on test so far.", rich_help_panel=_JUDGING),
    ] = None,
) -> Status:
    """Design the quickest sequential test of a mean life that has exactly the given risks."""
    from markov.model.support.files import picture_format, save_picture
    from markov.planning import design_plan, fixed_length_plan, plot_plan

    common.check_outputs(None, plot)
    if plot:
        picture_format(plot)
    plan = design_plan(ratio, alpha, beta, max_time)
    points, risks = plan.operating([ratio, 1]), plan.risks(ratio)
    fixed = fixed_length_plan(ratio, alpha, beta).accept[-1]
    report = {"ratio": ratio, **risks.to_dict(), "fixed_length": fixed}
    report |= plan.to_dict() | points.to_dict()
    decision = plan.decide(failure or (), elapsed) if failure or elapsed is not None else None
    if decision:
        report["decision"] = decision.to_dict()
    if check:
        report["seed"] = secrets.randbelow(10**9) if seed is None else seed
        report["check"] = _checked(plan, points, report["seed"])
    if plot:
        save_picture(plot_plan(plan, ratio), plot)
    if as_json:
        output.print_json(report)
    else:
        title = f"Test plan for ratio {ratio:g} (total time on test, in rejectable mean lives)"
        output.print_table(plan.rows(), title)
        print()
        output.print_table([point.row() for point in points])
        output.print_remarks(
            [
                f"The true risks are alpha {risks.alpha:.5g} and beta {risks.beta:.5g}.",
                f"The expected time is minimised at the acceptable mean life, {ratio:g}. There it "
                f"is {risks.time_if_acceptable / fixed:.0%} of a fixed-length test's {fixed:.5g}.",
                f"No test lasts over {plan.accept[-1]:.5g}; set another limit with --max-time.",
            ]
        )
        if check:
            print()
            title = f"Simulated with seed {report['seed']}, at {_CONFIDENCE:.0%} for all together"
            output.print_table(report["check"], title)
        if decision:
            print()
            output.print_table([decision.row()])
    missed = any(not row["covered"] for row in report.get("check", ()))
    return Status.DIFFERS if missed else Status.OK


def _checked(plan: Any, points: Any, seed: int) -> list[dict[str, Any]]:
    from simulate.planning import run_plan

    measures, rows = ("acceptance", "expected_time"), []
    confidence = 1 - (1 - _CONFIDENCE) / (len(measures) * len(points))
    for k, point in enumerate(points):
        simulated = run_plan(plan, point.mean_life, seed=2 * seed + k, confidence=confidence)
        for measure in measures:
            exact, found = getattr(point, measure), simulated[measure]
            rows.append(
                {"mean_life": point.mean_life, "measure": measure, "analytic": exact}
                | {"simulated": found.value, "low": found.low, "high": found.high}
                | {"covered": found.covers(exact)}
            )
    return rows
