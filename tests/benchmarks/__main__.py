"""The benchmark suite's commands: `python -m tests.benchmarks save | compare | table`.

`save` stores a baseline of our own timings, and `compare` fails if a case has become half as slow
again. `table` runs everything, peers included, and writes docs/benchmarks.md.
Further arguments go to pytest.
"""

import json
import os
import platform
import sys
import tempfile
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import pytest
from pytest_benchmark.session import PerformanceRegression

from markov.model.support.files import write_text

FOLDER = Path(__file__).parent
PAGE = FOLDER.parents[1] / "docs" / "benchmarks.md"
MARK = "<!-- The rest is written by `make benchmarks`. -->"
PEERS = ("stormpy", "repyability", "ciw", "numba")


def run(*arguments):
    return pytest.main([str(FOLDER), "-q", "--benchmark-enable", *arguments, *sys.argv[2:]])


def compare():
    try:
        return run("--benchmark-compare", "--benchmark-compare-fail=min:50%")
    except PerformanceRegression:
        return "Slower than the baseline: see the cases above."


def table():
    with tempfile.TemporaryDirectory() as scratch:
        results = Path(scratch) / "results.json"
        status = run("-m", "", "-s", "--benchmark-quiet", f"--benchmark-json={results}")
        if status == 0:
            write_page(json.loads(results.read_text()))
    return status


def write_page(results):
    cpu = results["machine_info"]["cpu"].get("brand_raw", platform.machine())
    lines = [
        f"Measured on {results['datetime'][:10]}: {cpu}, {os.cpu_count()} cores,"
        f" Python {platform.python_version()}, {', '.join(map(installed, PEERS))}."
    ]
    by_topic = {}
    for case in results["benchmarks"]:
        topic = Path(case["fullname"].partition("::")[0]).stem
        topic = topic.removeprefix("test_").removesuffix("_speed")
        by_topic.setdefault(topic, []).extend(case["extra_info"].get("scores", ()))
    for topic, scores in by_topic.items():
        if scores:
            lines += ["", f"## {topic.replace('_', ' ').capitalize()}", ""]
            lines += ["| case | measured | target | met | detail |", "|---|---|---|---|---|"]
            lines += map(row, scores)
    introduction = PAGE.read_text().partition(MARK)[0]
    write_text(PAGE, "\n".join([introduction + MARK, "", *lines, ""]))


def installed(package):
    try:
        return f"{package} {version(package)}"
    except PackageNotFoundError:
        return f"no {package}"


def row(score):
    measured, low, high = score["measured"], score["at_least"], score["at_most"]
    target = met = ""
    if low is not None or high is not None:
        target = f"≥ {shown(low)}" if high is None else f"≤ {shown(high)}"
        met = "yes" if (measured >= low if high is None else measured <= high) else "**no**"
    figure = f"{shown(measured)} {score['unit']}"
    return f"| {score['case']} | {figure} | {target} | {met} | {score['detail']} |"


def shown(number):
    return f"{number:,.0f}" if 100 <= number < 1e9 else f"{number:.3g}"


COMMANDS = {
    "save": lambda: run("--benchmark-save=baseline"),
    "compare": compare,
    "table": table,
}

if __name__ == "__main__":
    sys.exit(COMMANDS[sys.argv[1]]() if sys.argv[1:] and sys.argv[1] in COMMANDS else __doc__)
