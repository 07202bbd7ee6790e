"""Pictures of a fit and of a test plan, as matplotlib figures."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from markov.planning.fitting import Fits
from markov.planning.goodness import plotting_positions
from markov.planning.plans import Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PERCENTS = (1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.5, 1, 2, 5, 10, 20, 30, 50, 70, 90, 99, 99.9)
_ACCEPT, _REJECT = "#0072b2", "#d55e00"


def plot_fits(fits: Fits) -> Figure:
    """The data and the fitted laws on Weibull paper, where a Weibull law is a straight line."""
    from matplotlib.figure import Figure

    times, shares = plotting_positions(fits.sample)
    heights = np.log(-np.log1p(-shares))
    figure = Figure(figsize=(8, 5.5), layout="constrained")
    axes = figure.subplots()
    margin = max(times[-1] / times[0], 1.001 if len(times) > 1 else 100) ** 0.1
    ages = np.geomspace(times[0] / margin, times[-1] * margin, 300)
    for rank, fit in enumerate(fits):
        style: dict[str, Any] = {"linestyle": "--", "linewidth": 1} if rank else {"linewidth": 2.2}
        curve = np.log(np.clip(fit.law.cumulative_hazard(ages), 1e-300, 1e300))
        axes.plot(ages, curve, label=f"{fit.measure} (AIC {fit.aic:.1f})", **style)
    axes.plot(times, heights, "ko", markersize=4, label="data", rasterized=len(times) > 2000)
    percents = np.array(_PERCENTS)
    axes.set_yticks(np.log(-np.log1p(-percents / 100)), [f"{p:g}" for p in percents])
    axes.set(xscale="log", xlabel="time", ylabel="share failed, %")
    axes.set(xlim=(ages[0], ages[-1]), ylim=(heights[0] - 0.7, heights[-1] + 0.7))
    axes.set_title(f"{fits.failures:,} failed, {fits.suspensions:,} suspended, on Weibull paper")
    axes.grid(which="both", alpha=0.25)
    axes.legend(loc="lower right")
    return figure


def plot_plan(plan: Plan, ratio: float) -> Figure:
    """The boundaries, the operating characteristic and the expected time."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(11, 5.5), layout="constrained")
    axes = figure.subplot_mosaic([["plan", "chance"], ["plan", "time"]], width_ratios=[3, 2])
    counts, end = np.arange(len(plan.accept)), max(plan.accept)
    rejects = [time or 0.0 for time in plan.reject]
    chart = axes["plan"]
    chart.barh(counts + 1, rejects, 1, color=_REJECT, alpha=0.6, label="reject")
    widths = 1.08 * end - np.array(plan.accept)
    chart.barh(counts, widths, 1, left=plan.accept, color=_ACCEPT, alpha=0.6, label="accept")
    chart.set(xlim=(0, 1.08 * end), ylim=(-0.5, len(counts) + 0.5), ylabel="failures")
    chart.set_xlabel("total time on test, in rejectable mean lives")
    chart.yaxis.set_major_locator(MaxNLocator(integer=True))
    risks = plan.risks(ratio)
    chart.set_title(f"Ratio {ratio:g}, true risks α = {risks.alpha:.4g} and β = {risks.beta:.4g}")
    chart.legend(loc="upper left", framealpha=1)

    lives = np.geomspace(1 / math.sqrt(ratio), ratio**1.75, 46)
    points, marked = plan.operating(lives), plan.operating([1, ratio])
    for name, key, label in (
        ("chance", "acceptance", "chance of accepting"),
        ("time", "expected_time", "expected time"),
    ):
        axes[name].plot(lives, [getattr(point, key) for point in points], color="black")
        axes[name].scatter(
            [1, ratio], [getattr(p, key) for p in marked], c=[_REJECT, _ACCEPT], zorder=3
        )
        axes[name].set(ylabel=label, ylim=(0, None))
        axes[name].grid(alpha=0.25)
    axes["time"].set_xlabel("true mean life, in rejectable mean lives")
    return figure
