"""Writes docs/correction.md and its picture. Run it from anywhere; it takes under a minute."""

from itertools import product
from pathlib import Path
from string import Template

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import markov
import simulate

HERE = Path(__file__).parent
PLACES = 5
CHANNELS = (1, 2, 4)
COLOURS = {2: "#0072b2", 4: "#009e73", 10: "#d55e00"}  # by post-action
LOADS = np.round(np.arange(0.3, 1.31, 0.05), 2).tolist()
WITNESSED = (0.4, 0.8, 1.2)
MEASURES = {"queue_length": "mean line", "loss_probability": "loss"}
STYLES = {"exponential": "--", "correction": "-"}
TICKS = (1, 2, 5, 10, 20, 50)
CONFIDENCE = 0.99


def queue(channels, k, load):
    return markov.Queue(
        arrivals=markov.Exponential(rate=load * channels),
        service=markov.Erlang(mean=1, phases=k),
        channels=channels,
        waiting_places=PLACES,
    )


def solved():
    """Each figure by channels, K, load, method and measure."""
    figures = {}
    for *case, method in product(CHANNELS, COLOURS, LOADS, ("auto", *STYLES)):
        for figure in markov.solve(queue(*case), MEASURES, method=method):
            figures[*case, method, figure.measure] = figure.value
    return figures


def witnessed(figures):
    """The simulated value and its limits, each over the exact figure."""
    ratios = {}
    for seed, case in enumerate(product(CHANNELS, COLOURS, WITNESSED)):
        options = {"seed": seed, "precision": 0.05, "confidence": CONFIDENCE}
        for found in simulate.run(queue(*case), MEASURES, **options):
            exact = figures[*case, "auto", found.measure]
            ratios[*case, found.measure] = np.array([found.value, found.low, found.high]) / exact
    return ratios


def over_exact(figures, channels, k, method, measure, loads=LOADS):
    cases = [(channels, k, load) for load in loads]
    return np.array([figures[*c, method, measure] / figures[*c, "auto", measure] for c in cases])


def picture(figures, witness):
    figure = Figure(figsize=(9, 5.6), layout="constrained")
    panels = figure.subplots(len(MEASURES), len(CHANNELS), sharex=True, sharey="row")
    for panel, (measure, channels) in zip(panels.flat, product(MEASURES, CHANNELS), strict=True):
        panel.axhline(1, color="0.6", linewidth=0.8)
        for nudge, (k, colour) in enumerate(COLOURS.items(), -1):
            for method, style in STYLES.items():
                ratios = over_exact(figures, channels, k, method, measure)
                panel.plot(LOADS, ratios, style, color=colour, linewidth=1.4)
            value, low, high = np.array([witness[channels, k, x, measure] for x in WITNESSED]).T
            places = np.array(WITNESSED) + 0.025 * nudge
            panel.errorbar(places, value, [value - low, high - value], fmt=".", color=colour)
        if measure == "loss_probability":
            panel.set(yscale="log", xlabel="load on each channel")
            panel.set_yticks(TICKS, map(str, TICKS))
        else:
            panel.set_title(f"{channels} channel{'s' * (channels > 1)}")
        panel.set_ylabel(f"{MEASURES[measure]} / exact figure")
        panel.label_outer()
        panel.spines[["top", "right"]].set_visible(False)
    key = [
        Line2D([], [], color=colour, linewidth=4, label=f"K = {k}") for k, colour in COLOURS.items()
    ]
    key += [
        Line2D([], [], color="0.2", label="published correction"),
        Line2D([], [], color="0.2", linestyle="--", label="exponential assumption"),
        Line2D([], [], color="0.2", linestyle="", marker=".", label="simulation"),
    ]
    figure.legend(handles=key, loc="outside lower center", ncols=len(key), frameon=False)
    return figure


def findings(figures, witness):
    """The numbers that the page quotes."""
    rows, closer, total = [], [], 0
    for channels, k in product(CHANNELS, COLOURS):
        cells = [str(channels), str(k)]
        for measure in MEASURES:
            ratios = {m: over_exact(figures, channels, k, m, measure) for m in STYLES}
            cells += [f"{each.min():.2f} to {each.max():.2f}" for each in ratios.values()]
            gain = abs(np.log(ratios["exponential"])) - abs(np.log(ratios["correction"]))
            closer += np.array(LOADS)[gain > 0].tolist()
            total += len(gain)
        rows.append(f"| {' | '.join(cells)} |")
    return {
        "rows": "\n".join(rows),
        "closer": len(closer),
        "closer_from": min(closer),
        "total": total,
        "covered": sum(low <= 1 <= high for _, low, high in witness.values()),
        "witnesses": len(witness),
        "confidence": f"{CONFIDENCE:.0%}",
        "places": PLACES,
        "lightest": LOADS[0],
        "heaviest": LOADS[-1],
    }


def main():
    figures = solved()
    witness = witnessed(figures)
    picture(figures, witness).savefig(HERE.parent / "correction.png", dpi=100)
    page = Template((HERE / "correction.md.in").read_text(encoding="utf-8"))
    text = page.substitute(findings(figures, witness))
    (HERE.parent / "correction.md").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
