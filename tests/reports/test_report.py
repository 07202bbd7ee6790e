import base64
import html
import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

import markov
import validation
from tests import reference
from validation.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
HOSTILE = "<script>alert(1)</script>$\\frac{$ & насос"


@pytest.fixture(scope="module")
def report():
    life, repair = markov.Erlang(mean=100, phases=2), markov.Exponential(mean=10)
    model = markov.Structure(
        name=HOSTILE,
        description=HOSTILE,
        crews={"team": markov.Crew(1)},
        parts={HOSTILE: markov.Part(life, repair, count=2, crew="team")},
        blocks={"pair": markov.Parallel([HOSTILE])},
        top="pair",
    )
    return validation.report(model, ["mttf", "unavailability", "unreliability"], 200, seed=1)


def texts(figure):
    return [text.get_text() for axes in figure.axes for text in axes.texts]


def test_the_page_is_whole_and_names_stay_text(report):
    page = report.html()
    assert "Left out" not in page
    assert page.index("confirms every figure") < page.index("<h2>")
    assert "<script" not in page
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert len(sources) == len(report.pictures) == 4
    for source in sources:
        svg = ElementTree.fromstring(
            base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"))
        )
        assert not [each for each in svg.iter() if each.tag.endswith("script")]


def test_the_cost_of_an_assumption_follows_the_closed_forms(report):
    section = next(each for each in report.sections if "assumption" in each.title)
    rows = {row["if one assumed that"]: row for row in section.tables[""]}
    true = {each.measure: each.analytic.value for each in report.checked}
    exponential_mttf, independent_pair = (3 / 100 + 1 / 10) / (2 / 100**2), (10 / 110) ** 2
    assert rows["every law is exponential"]["mttf"] == f"{exponential_mttf / true['mttf'] - 1:+.1%}"
    change = independent_pair / true["unavailability"] - 1
    assert rows["no repair waits for a crew"]["unavailability"] == f"{change:+.1%}"
    assert len(rows) == 2


def test_the_page_holds_what_repeats_it(report, tmp_path, monkeypatch, capsys):
    held = {
        key: html.unescape(text)
        for key, text in re.findall(r'(?s)<pre id="(\w+)">(.*?)</pre>', report.html())
    }
    monkeypatch.chdir(tmp_path)
    Path("model.yaml").write_text(held["model"], encoding="utf-8")
    assert main([*shlex.split(held["command"])[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["results"] == report.checked.to_dict()["results"]


def test_the_page_in_a_browser(report, tmp_path):
    browser = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if browser is None:
        pytest.skip("Chromium is not installed")
    # The page allows no script, so a frame around it reports what the browser made of it.
    report.save(tmp_path / "report.html")
    (tmp_path / "frame.html").write_text("""<iframe src="report.html" width="1000" onload="
        const page = this.contentDocument;
        document.title = JSON.stringify([page.querySelector('h1').textContent,
          [...page.images].filter(image => image.naturalWidth > 100).length,
          page.documentElement.scrollWidth <= 1000])"></iframe>""")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    line = [
        browser,
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    done = subprocess.run(
        [*line, (tmp_path / "frame.html").as_uri()], capture_output=True, timeout=120
    )
    seen = re.search("<title>(.*)</title>", done.stdout.decode())[1]
    assert json.loads(html.unescape(seen)) == [HOSTILE, 4, True]


@pytest.mark.parametrize(("name", "pictures"), [("queue-erlang", 1), ("semi-markov", 2)])
def test_queues_and_chains_have_reports(name, pictures):
    measure = next(iter(reference.figures(name))).measure
    report = validation.report(reference.load(name), measure, seed=1, tolerance=0.1)
    assert "Left out" not in report.html()
    assert len(report.pictures) == pictures


def test_a_refusal_leaves_the_simulation_in_the_report(tmp_path):
    file, page = str(reference.path("erlang-trains")), tmp_path / "r.html"
    arguments = "-m", "mttf", "--max-states", "2", "--runs", "200", "--report", str(page)
    assert main(["check", file, *arguments]) == 4
    assert "Not every figure could be confirmed" in page.read_text(encoding="utf-8")
    assert "Causes of system failures" in page.read_text(encoding="utf-8")


def test_diagrams_name_what_the_model_holds():
    shared = texts(validation.draw_structure(reference.load("shared-spare")))
    assert (shared.count("spare"), shared.count("shared: see above")) == (2, 1)
    assert "270 more" in texts(validation.draw_structure(reference.load("long-line")))
    drawn = texts(validation.draw_states(markov.load(EXAMPLES / "failover.yaml")))
    assert {"both", "rebooting", "2*lam*coverage", "after fixed 0.5"} <= set(drawn)


def test_graph_saves_a_picture_or_leaves_the_file_alone(tmp_path):
    picture = tmp_path / "g.png"
    assert main(["graph", str(reference.path("duplex")), str(picture), "--states"]) == 0
    saved = picture.read_bytes()
    assert saved.startswith(b"\x89PNG")
    assert main(["graph", str(reference.path("farm")), str(picture), "--states"]) == 4
    assert picture.read_bytes() == saved
