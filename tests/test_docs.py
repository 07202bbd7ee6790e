"""Every example in the manual runs.

A page's blocks run in order, in a scratch folder that holds a copy of examples/:
- `python` blocks share one namespace;
- a `yaml` block whose first line is `# name.yaml` is saved under that name, and any that is a
  whole model must load;
- each `$ crossrel ...` line of a `console` block must exit with 0, or with N if it ends in
  `# exit N`.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import markov
from validation.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if named := re.match(r"(?:#|//) ([\w-]+\.\w+)\n", code):
            Path(named[1]).write_text(code, encoding="utf-8")
        if language == "python":
            exec(compile(code, str(page), "exec"), namespace)
        elif language == "yaml" and re.search(r"^(top|chain|queue):", code, re.MULTILINE):
            markov.loads(code)
        elif language == "console":
            for line in re.findall(r"^\$ crossrel (.*)", code.replace("\\\n", " "), re.MULTILINE):
                stated = re.search(r"# exits? (\d)", line)
                status = main(shlex.split(line, comments=True))
                assert status == (int(stated[1]) if stated else 0), (line, capsys.readouterr())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
