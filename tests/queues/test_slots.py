import numpy as np
import pytest

import markov
from markov.model import Query
from markov.queues import slots
from markov.translate.figures import Options
from tests import unseen_laws, unseen_simulated


@pytest.mark.parametrize("name", ["queue: M/fixed/2/3", "queue: M/fixed/6/4"])
def test_against_long_simulations(name):
    (case,) = (each for each in unseen_simulated.cases() if each.name == name)
    for each in markov.solve(case.model, list(case.figures), tolerance=0.005):
        true = case.figures[each.measure]
        assert "slots" in each.method
        assert abs(each.value - true) <= case.doubt * true
        assert each.error < 0.005 * true


def test_one_channel_is_the_embedded_chain():
    shop = unseen_laws.queue(markov.Fixed(1), 0.3, 1, None).replace(sources=4)
    shares = unseen_laws.one_server([1.2, 0.9, 0.6, 0.3], unseen_laws.LAWS["fixed"](1.0)[1])
    asked = [Query(f"state_probability[{n}]") for n in range(5)]
    for true, each in zip(shares, slots.by_slots(shop, asked, Options()).values(), strict=True):
        assert abs(each.value - true) <= each.error < 1e-3 * true


def test_a_line_that_is_never_full_is_crommelins():
    case = unseen_laws.fixed_channels(2, 0.5, 16)
    (figure,) = markov.solve(case.model, "queue_length")
    assert abs(figure.value - case.figures["queue_length"]) <= figure.error < 1e-3 * figure.value


def test_a_nearly_periodic_chain_balances():
    # The channels all but never rest, and multilevel aggregation stands still at a false answer.
    shares, _ = slots._shares(np.full(10, 8.0), 4, 1.0, 12)
    assert 8 * (1 - shares[-1]) == pytest.approx(shares @ np.minimum(np.arange(10), 4), rel=1e-5)
