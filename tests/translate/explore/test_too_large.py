"""Graphs past the limit: solved on their likely states, or refused."""

import pytest

from markov import Crew, Exponential, LimitError, Part, Structure, Vote
from markov.model import queries
from markov.translate.coupled import solve_coupled
from markov.translate.explore import driver, explore
from markov.translate.figures import Options
from tests import reference

MEASURES = ["mttf", "unavailability", "failure_frequency", "mdt", "unreliability", "failures"]


def workshop(size, life, spares=1):
    parts = {
        f"u{k}": Part(
            Exponential(mean=life * (1 + k / 3)), Exponential(mean=4 + k / 4), crew="crew"
        )
        for k in range(size)
    }
    blocks = {"top": Vote(list(parts), need=size - spares)}
    return Structure(crews={"crew": Crew(1)}, parts=parts, blocks=blocks, top="top")


def test_the_error_of_likely_states_covers_the_whole_graph():
    qualities = set()
    for life, spares, most in ((1e3, 1, 1500), (1e5, 1, 1500), (2e4, 3, 7000)):
        model = workshop(7, life, spares)
        asked = queries(model, MEASURES, [500])
        whole = solve_coupled(model.flat, {}, asked, Options())
        for query, figure in solve_coupled(model.flat, {}, asked, Options(max_states=most)).items():
            qualities.add(figure.quality)
            assert abs(figure.value - whole[query].value) <= figure.error + whole[query].error
            assert figure.error <= 0.01 * figure.value
    assert qualities == {"exact", "bounded", "approximate"}


def test_forty_unlike_parts_on_one_crew():
    [(query, expected)] = reference.figures("one-workshop").items()
    options = Options(tolerance=0.01, max_states=200_000)
    figure = solve_coupled(reference.load("one-workshop").flat, {}, [query], options)[query]
    assert abs(figure.value - expected) <= figure.error <= 0.01 * expected


def test_without_likely_states_the_limit_is_a_refusal():
    model = workshop(14, 30, 5)
    answers = solve_coupled(model.flat, {}, queries(model), Options(max_states=5000))
    for each in answers.values():
        assert isinstance(each, LimitError)
        assert all(word in str(each) for word in ("5,000", "--max-states", "crossrel simulate"))


def test_the_limit_is_on_the_states_at_rest():
    flat = workshop(4, 100).flat
    assert explore(flat, {}, Options(max_states=65)).size == 65
    with pytest.raises(LimitError):
        explore(flat, {}, Options(max_states=64))


def test_wide_states_meet_a_limit_on_memory(monkeypatch):
    monkeypatch.setattr(driver, "_LEAST_BYTES", 0)
    with pytest.raises(LimitError, match=r"GB .* --max-states"):
        explore(workshop(400, 100).flat, {}, Options(max_states=100_000))


def test_progress_is_told():
    told = []
    explore(workshop(8, 100).flat, {}, Options(progress=told.append))
    assert told and all(line.startswith("exploring") for line in told)
