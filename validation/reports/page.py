"""A report as one self-contained HTML page."""

from __future__ import annotations

import base64
import io
import platform
import shlex
from collections import Counter
from datetime import date
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import jinja2

from markov.formats import dumps
from markov.model import MatrixChain, ModelError, Query
from markov.model.support.tables import cell, printable
from validation.crosscheck import Comparison

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from validation.reports.contents import Report

_REPEATED = ("method", "max_states", "phases", "runs", "precision", "max_seconds", "technique")


def render(report: Report) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("validation.reports", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"cell": cell, "embedded": _embedded}
    checked = report.checked
    return templates.get_template("page.html").render(
        title=printable(report.model.name or "Reliability report"),
        model=report.model,
        checked=checked,
        counts=Counter(each.verdict for each in checked),
        verdicts=[_verdict_row(each) for each in checked],
        methods=[_method_row(each) for each in checked],
        warnings=report.model.warnings(),
        sections=report.sections,
        command=_command(report),
        source=_source(report),
        versions=_versions(),
        today=date.today().isoformat(),
    )


def _verdict_row(each: Comparison) -> dict[str, Any]:
    row = each.row()
    return {"verdict": row.pop("verdict")} | row


def _method_row(each: Comparison) -> dict[str, Any]:
    solved = each.analytic
    return {
        "measure": str(Query(each.measure, each.time)),
        "quality": solved and solved.quality,
        "error": cell(solved and solved.error, 2),
        "analytic method": solved and solved.method,
        "runs": each.simulated.runs,
        "simulation method": each.simulated.method,
    }


def _embedded(picture: Figure) -> str:
    """As an image, an SVG can neither run a script nor clash with another's ids."""
    svg = io.BytesIO()
    picture.savefig(svg, format="svg", metadata={"Date": None, "Creator": None, "Type": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def _command(report: Report) -> str:
    checked = report.checked
    words = ["crossrel", "check", "model.yaml"]
    for measure in dict.fromkeys(each.measure for each in checked):
        words += ["-m", measure]
    for time in dict.fromkeys(each.time for each in checked if each.time is not None):
        words += ["--at", repr(time).removesuffix(".0")]
    options = {
        "seed": checked.seed,
        "tolerance": checked.tolerance,
        "confidence": checked.confidence,
    }
    for name, value in (options | {key: report.options.get(key) for key in _REPEATED}).items():
        if value not in (None, "auto"):
            words += [f"--{name.replace('_', '-')}", str(value)]
    return shlex.join(words)


def _source(report: Report) -> str:
    if isinstance(report.model, MatrixChain):
        return "# The chain came from another tool's file, which is needed in place of model.yaml."
    try:
        return dumps(report.model)
    except ModelError as error:
        return f"# The model cannot be written as a file: {error}"


def _versions() -> str:
    packages = (f"{name} {version(name)}" for name in ("crossrel", "numpy", "scipy", "numba"))
    return f"{', '.join(packages)}, Python {platform.python_version()}"
