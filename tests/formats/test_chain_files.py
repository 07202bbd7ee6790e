import warnings

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.sparse import csr_array

import markov
from markov.formats.chains import read_chain, write_chain
from markov.model import MatrixChain, ModelError
from markov.model.errors import ModelWarning

SUFFIXES = [".drn", ".tra", ".csv", ".graphml", ".dot"]
DUPLEX = [[0, 0.002, 0], [0.1, 0, 0.001], [0, 0.1, 0]]
DRN = """\
// Exported by storm
@type: CTMC
@value_type: double
@parameters

@reward_models
repairs
@nr_states
3
@nr_choices
3
@model
state 0 !0.002 [0] init "all well" working
//[n=2]
	action 0 [0]
		1 : 1/500
state 1 !0.101 [1] working
	action 0 [0]
		0 : 0.1
		2 : 1e-3
state 2 !5.1 [1] failed
	action 0 [0]
		1 : 0.1
		2 : 5
"""
TRA = "3 4\n0 1 0.002\n1 0 0.1 repair\n1 2 0.001\n2 1 0.1\n"
LAB = '0="init" 1="deadlock" 2="failed"\n0: 0\n2: 2\n'
CSV = "from,to,rate\ntwo,one,0.002\none,two,0.1\none,down,0.001\ndown,one,0.1\n"
DOT = """\
/* drawn */ strict digraph "duplex" {
  rankdir = LR; node [shape=circle]
  two -> one [label=0.002] // failure
  subgraph cluster_0 { edge [rate="0.1"]; none -> one -> two }
  one -> none [color=red][rate=1e-3, label=<<b>λ</b>>];
  none [down=true]
}
"""
GRAPHML = """\
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="r" for="edge" attr.name="rate"><default>0.1</default></key>
<key id="d" for="node" attr.name="failed" attr.type="boolean"/>
<graph edgedefault="directed">
<node id="two"/><node id="one"/><node id="none"><data key="d">1</data></node>
<edge source="two" target="one"><data key="r"> 0.002 </data></edge>
<edge source="one" target="none"><data key="r">0.001</data></edge>
<edge source="one" target="two"/><edge source="none" target="one"/>
</graph></graphml>
"""
SAMPLES = dict(zip(SUFFIXES, [DRN, TRA, CSV, GRAPHML, DOT], strict=True))


@pytest.fixture
def read(tmp_path):
    def run(suffix, text, labels=LAB, **options):
        (tmp_path / "chain.lab").write_text(labels)
        (tmp_path / f"chain{suffix}").write_text(text)
        return read_chain(tmp_path / f"chain{suffix}", **options)

    return run


def assert_duplex(chain):
    assert chain.rates.toarray().tolist() == DUPLEX
    assert (chain.start, chain.down.tolist()) == (0, [False, False, True])


def awkward_chain():
    names = ("=SUM(A1)", 'say "hi", \\', "#насос 1", "'<a&b>", "007", "alone")
    rates = np.zeros((6, 6))
    rates[[0, 1, 1, 2, 3], [1, 0, 2, 3, 4]] = 1 / 3, 1e-40, 2.5, 1234.567, 7
    labels = {"no spares": np.arange(6) % 2 == 0, "failed": np.arange(6) == 1}
    down = np.arange(6) >= 4
    return MatrixChain(rates=csr_array(rates), start=2, down=down, labels=labels, state_names=names)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_each_format_as_other_tools_write_it(read, suffix):
    assert_duplex(read(suffix, SAMPLES[suffix]))


def test_storms_dialect_of_the_explicit_files(read):
    labels = "#DECLARATION\ninit failed\n#END\n0 init\n2 failed\n"
    assert_duplex(read(".tra", TRA.replace("3 4", "ctmc"), labels))


@pytest.mark.parametrize(
    "text",
    [
        "Duplex, as built\n\n" + CSV,
        "\ufeff" + CSV.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        CSV.partition("\n")[2],
        CSV.replace("from,to,rate", "Source, Target, Rate (1/h)").replace("0.002", "1/500"),
        CSV.replace("0.002", "0.001\ntwo,one,0.001\ntwo,two,9"),
    ],
)
def test_edge_lists_as_people_save_them(read, text):
    assert_duplex(read(".csv", text))


@pytest.mark.parametrize(
    ("old", "new", "remark"),
    [
        ("from,to", "von,nach", "are taken for from, to and rate"),
        ("rate", "rate (FIT)", "'FIT' is not applied"),
        ("one,two", "one,ｔｗｏ.", "taken for different states"),
        ("one,two", "one,Two", "taken for different states"),
    ],
)
def test_doubtful_edge_lists_draw_a_warning(read, old, new, remark):
    with pytest.warns(ModelWarning, match=remark):
        read(".csv", CSV.replace(old, new))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_written_chain_reads_back_the_same(tmp_path, suffix):
    chain = awkward_chain()
    markov.save(chain, tmp_path / f"out{suffix}")
    back = markov.load(tmp_path / f"out{suffix}")
    assert (back.rates != chain.rates).nnz == 0
    assert (back.start, back.down.tolist()) == (2, chain.down.tolist())
    assert back.labels["no spares"].tolist() == chain.labels["no spares"].tolist()
    assert suffix == ".tra" or back.states == chain.states


def test_a_spreadsheet_takes_no_name_for_a_formula(tmp_path):
    write_chain(awkward_chain(), tmp_path / "out.csv")
    assert "\n'=SUM(A1)," in (tmp_path / "out.csv").read_text()


def test_graphml_goes_to_networkx_and_back(tmp_path):
    write_chain(awkward_chain(), tmp_path / "out.graphml")
    graph = nx.read_graphml(tmp_path / "out.graphml")
    assert graph.edges["'<a&b>", "007"]["rate"] == 7
    nx.write_graphml(graph, tmp_path / "again.graphml")
    back = read_chain(tmp_path / "again.graphml")
    assert (back.start, back.states) == (2, awkward_chain().states)


def test_storm_reads_what_is_written(tmp_path):
    stormpy = pytest.importorskip("stormpy")
    write_chain(awkward_chain(), tmp_path / "out.drn")
    model = stormpy.build_model_from_drn(str(tmp_path / "out.drn"))
    result = stormpy.model_checking(model, stormpy.parse_properties('T=? [F "down"]')[0])
    assert result.get_value(model.initial_states[0]) == pytest.approx(1 / 1234.567 + 1 / 7)


def test_a_failed_write_harms_nothing(tmp_path):
    chain = awkward_chain().replace(state_names=tuple("abcdee"))
    (tmp_path / "out.dot").write_text("old")
    with pytest.raises(ModelError, match="'e' is used twice"):
        write_chain(chain, tmp_path / "out.dot")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("expression", "states"),
    [
        ("!working", [2]),
        ("all well", [0]),
        ('working & !"all well"', [1]),
        ("failed | working & init", [0, 2]),
        ("not (init or failed)", [1]),
        ("1, 2", [1, 2]),
    ],
)
def test_down_states_by_expression(read, expression, states):
    assert np.flatnonzero(read(".drn", DRN, down=expression).down).tolist() == states


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"down": "faild"}, "did you mean 'failed'"),
        ({"down": "(failed"}, "bracket is not closed"),
        ({"down": "failed |"}, "is missing"),
        ({"down": "failed init"}, "needs & or |"),
        ({"down": "!" * 500 + "init"}, "nested"),
        ({"start": "working"}, "holds in 2 states"),
    ],
)
def test_bad_expressions(read, options, cause):
    with pytest.raises(ModelError, match=cause.replace("|", r"\|")):
        read(".drn", DRN, **options)


@pytest.mark.parametrize(
    ("suffix", "old", "new", "line", "cause"),
    [
        (".drn", "@type: CTMC", "@type: MDP", 2, "only a CTMC"),
        (".drn", "@parameters\n", "@parameters\np q", 5, "has parameters"),
        (".drn", "states\n3", "states\n99999999999", 9, "at most 20,000,000"),
        (".drn", "states\n3", "states\n4", 25, "ends after 3 of 4"),
        (".drn", "\t\t0 : 0.1\n", "", 17, "sum to 0.001"),
        (".drn", "2 : 1e-3", "3 : 1e-3", 20, "at most 2"),
        (".drn", "1e-3", "nan", 20, "not a number"),
        (".drn", "1/500", "1/0", 16, "between"),
        (".drn", "state 1", "state 2", 17, "should come next"),
        (".drn", " failed", " broken", None, "--down"),
        (".tra", "3 4", "3 5", 1, "5 transitions are announced"),
        (".tra", "3 4", "3 3 4", 1, "a CTMC begins"),
        (".tra", "3 4", "dtmc", 1, "only a CTMC"),
        (".tra", "0.001", "-0.001", 4, "negative"),
        (".csv", "0.001", "often", 4, "not a number"),
        (".csv", "one,down", "one,", 4, "no name"),
        (".csv", "rate", "probability", None, "should be rates"),
        (".graphml", '"directed"', '"undirected"', 6, "no direction"),
        (".graphml", "<default>0.1</default>", "", 8, "no 'rate'"),
        (".graphml", "</graph>", "", 9, "not well-formed"),
        (".graphml", "<graphml", '<!DOCTYPE g [<!ENTITY a "b">]><graphml', 1, "entities"),
        (".dot", "digraph", "graph", 1, "digraph"),
        (".dot", "[label=0.002]", "", 3, "neither"),
        (".dot", "one -> none", "one -> {none}", 5, "cannot read"),
        (".dot", "true]\n}", "true]", 7, "is missing"),
    ],
)
def test_faults_are_named_with_file_and_line(read, suffix, old, new, line, cause):
    assert old in SAMPLES[suffix]
    with pytest.raises(ModelError, match=cause) as raised:
        read(suffix, SAMPLES[suffix].replace(old, new))
    problem = raised.value.problems[0]
    assert (problem.file.endswith(suffix), problem.line) == (True, line)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(SUFFIXES), st.floats(0, 1), st.integers(0, 12), st.text('\n ":,;/<>[-0e9'))
def test_a_damaged_file_is_a_sound_chain_or_a_model_error(tmp_path_factory, suffix, at, cut, new):
    text, path = SAMPLES[suffix], tmp_path_factory.getbasetemp() / f"damaged{suffix}"
    at = int(at * len(text))
    path.write_text(text[:at] + new + text[at + cut :])
    try:
        with warnings.catch_warnings(action="ignore"):
            chain = read_chain(path, down="true")
    except ModelError as error:
        assert error.problems[0].file == str(path)
    else:
        assert ((chain.rates.data > 0) & np.isfinite(chain.rates.data)).all()
