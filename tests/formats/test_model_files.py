import json
import random
import subprocess
import sys
import warnings
from pathlib import Path

import jsonschema
import pytest
from ruamel.yaml import YAML

import markov
from markov import ModelError
from markov.formats.schema import json_schema
from tests import reference

ROOT = Path(__file__).parents[2]
FILES = [
    path
    for folder in (reference.FOLDER / "models", ROOT / "examples", ROOT / "validation" / "starters")
    for path in sorted(folder.glob("*.yaml"))
    if path.stem != "long-line"
]
CLEAN = """\
parameters: {lam: 0.001}
parts:
  NAME:
    life: {law: exponential, rate: lam}
    repair: {law: exponential, mean: 48}
    start_failure: 0
top: NAME
"""


def load(tmp_path, content, **options):
    path = tmp_path / "m.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return markov.load(path, **options)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
@pytest.mark.filterwarnings("ignore::markov.ModelWarning")
def test_a_saved_model_loads_back_equal(path, tmp_path):
    model = markov.load(path)
    for name in ("saved.yaml", "saved.json"):
        markov.save(model, tmp_path / name)
        assert markov.load(tmp_path / name) == model


def test_the_schema_takes_our_files_and_refuses_a_misspelt_key():
    validator = jsonschema.Draft202012Validator(json_schema())
    validator.check_schema(validator.schema)
    for path in FILES:
        validator.validate(YAML(typ="safe").load(path))
    assert not validator.is_valid(YAML(typ="safe").load(CLEAN.replace("mean", "maen")))


@pytest.mark.parametrize("name", ["насос", "pompe à eau"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_as_windows_saves_it(tmp_path, name, encoding):
    text = CLEAN.replace("NAME", name)
    assert load(tmp_path, text.replace("\n", "\r\n").encode(encoding)) == markov.loads(text)


@pytest.mark.parametrize(("name", "encoding"), [("насос", "cp1251"), ("Kühler", "cp1252")])
def test_a_code_page_is_read_with_a_warning(tmp_path, name, encoding):
    text = CLEAN.replace("NAME", name)
    with pytest.warns(markov.ModelWarning, match=encoding):
        assert load(tmp_path, text.encode(encoding)) == markov.loads(text)
    assert list(load(tmp_path, text.encode(encoding), encoding=encoding).parts) == [name]


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("start_failure", "Start Failure"),
        ("law: exponential", "LAW: Exponential"),
        ("0.001", "1E-3"),
        ("0.001", '"0.001"'),
        ("mean: 48", "mean:\N{NO-BREAK SPACE}48"),
        ("48}", "48}\t"),
        (CLEAN, f"```yaml\n{CLEAN}```"),
        ("{law: exponential, mean: 48}", "{<<: {law: exponential, mean: 1}, mean: 48}"),
    ],
)
def test_spellings(tmp_path, clean, typed):
    assert load(tmp_path, CLEAN.replace(clean, typed)) == markov.loads(CLEAN)


def test_json_with_tabs_and_names_that_look_like_numbers():
    data = YAML(typ="safe").load(CLEAN.replace("NAME", '"007"'))
    assert markov.loads(json.dumps(data, indent="\t")) == markov.loads(CLEAN.replace("NAME", "007"))


@pytest.mark.parametrize(
    ("clean", "typed", "message"),
    [
        ("repair", "repiar", r"m.yaml:5: .*unknown key 'repiar'; did you mean 'repair'\?"),
        ("top: NAME", "top: NAMES", "m.yaml:7: top: no part or block is called 'NAMES'"),
        ("rate: lam", "rate: -1", "m.yaml:4: parts.NAME.life.rate: must be 0 or more"),
        ("48", "4,8", "m.yaml:5: .*decimal comma"),
        ("0.001", "0,001", "m.yaml:1: .*decimal comma"),
        ("failure: 0", "failure: 0,5", "m.yaml:6: .*comma"),
        ("mean: 48", "mean:48", "m.yaml:5: .*space after its colon"),
        ("    start", "\tstart", "m.yaml:6: .*tab"),
        ("top: NAME", "top: NAME\ntop: NAME", "m.yaml:8: the key 'top' is repeated"),
        ("top: NAME", "blocks: {b: {series: [NAME[1]]}}", "m.yaml:7: .*needs quotes"),
        ("top: NAME", "top: !!python/name:os.system x", "m.yaml:7: .*tag"),
        ("top: NAME", "top: &a [*a]", "m.yaml:7: .*alias"),
        ("top: NAME", "top: NAME\nqueue: {}", "m.yaml:8: .*one model"),
        ("top: NAME", "top: NAME\n---\na: b", "m.yaml:9: .*second document"),
        (CLEAN, "", "m.yaml:1: the file is empty"),
    ],
)
def test_errors_name_file_line_and_cause(tmp_path, clean, typed, message):
    with pytest.raises(ModelError, match=message):
        load(tmp_path, CLEAN.replace(clean, typed))


def test_all_errors_come_at_once():
    text = (
        CLEAN.replace("rate: lam", "rate: -lam")
        .replace("start_failure", "strat_failure")
        .replace("top: NAME", "blocks:\n  b: {vote: [NAME], need: 2}\ntop: c")
    )
    with pytest.raises(ModelError) as caught:
        markov.loads(text)
    assert [problem.line for problem in caught.value.problems] == [4, 6, 8, 9]


def test_a_faulty_entry_is_not_also_called_missing():
    with pytest.raises(ModelError) as caught:
        markov.loads(CLEAN.replace("top: NAME", "blocks: {b: {vote: [NAME]}}\ntop: b"))
    assert [problem.cause for problem in caught.value.problems] == ["the key 'need' is missing"]


def test_errors_in_a_chain_have_their_line():
    text = reference.path("semi-markov").read_text().replace("0.01", "-1")
    with pytest.raises(ModelError, match=r"7: chain.transitions\[2\].rate"):
        markov.loads(text)


def test_set_parameters():
    assert markov.loads(CLEAN, {"lam": "2 FIT"}).parts["NAME"].life.rate == pytest.approx(2e-9)
    with pytest.raises(ModelError, match="did you mean 'lam'"):
        markov.loads(CLEAN, {"lamb": 1})


def test_mangled_files_give_a_model_or_a_model_error():
    draw = random.Random(1)
    names = ("sorties", "bridge", "common-cause", "semi-markov", "queue-erlang")
    texts = [reference.path(name).read_text() for name in names]
    pieces = [*"{}[]:,-&*!|>'\"#\n\t .0", "", "null", "1e999", "<<: ", "count: 3, ", "\x00", "é"]
    refused = 0
    for _ in range(300):
        text = draw.choice(texts)
        at = draw.randrange(len(text))
        text = text[:at] + draw.choice(pieces) + text[at + draw.randrange(8) :]
        try:
            with warnings.catch_warnings(action="ignore"):
                markov.loads(text)
        except ModelError as error:
            refused += all(problem.line for problem in error.problems)
    assert refused > 200


OVERSIZED = {
    "larger than 10 MB": "#" * 10_000_001,
    "nested more than 100": "a: " + "[" * 100_000,
    "aliases repeat": "a0: &a0 [x]\n"
    + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(12)),
    "from 1 to 100,000": CLEAN.replace("start_failure: 0", "count: 1e12"),
    "over 100,000": CLEAN.replace("start_failure: 0", "count: 99999")
    + "blocks: {b: {series: [NAME], count: 99999}}",
    "from 1 to 10,000": CLEAN.replace("exponential, mean", "erlang, phases: 1e9, mean"),
    "nested more than 200": CLEAN
    + "blocks:\n"
    + "".join(f"  b{k}: {{series: [b{k + 1}]}}\n" for k in range(2000)),
}


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with setrlimit")
def test_limits_hold_under_a_cap_on_memory_and_time(tmp_path):
    for index, text in enumerate(OVERSIZED.values()):
        (tmp_path / f"{index}.yaml").write_text(text)
    script = f"""
import resource
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from validation.cli import main
for index in range({len(OVERSIZED)}):
    assert main(["solve", {str(tmp_path)!r} + f"/{{index}}.yaml"]) == 2
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    assert [cause for cause in OVERSIZED if cause not in done.stderr] == []
