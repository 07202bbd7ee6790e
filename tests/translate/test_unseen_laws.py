import math

import pytest

import markov
from markov import Empirical, Exponential, Gamma
from tests import law_grid, unseen_laws


@pytest.mark.parametrize(
    ("make", "arguments"),
    [
        (unseen_laws.general_repair, ("fixed", 25, 5, 3, 0)),
        (unseen_laws.general_repair, ("lognormal 1", 2, 4, 2, None)),
        (unseen_laws.general_life, ("weibull 1.8", 5, 3, 2, 1)),
        (unseen_laws.cold_spares, ("weibull 1.8", 3, 90)),
        (unseen_laws.cold_pair, ("weibull 1.2", "uniform 0.5", 60)),
        (unseen_laws.warm_pair, ("normal 0.25", 30, 70, False)),
        (unseen_laws.warm_pair, ("uniform 1", 20, 150, True)),
        (unseen_laws.one_channel, ("weibull 3", 0.8, 4)),
        (unseen_laws.fixed_channels, (2, 0.8, None)),
    ],
    ids=lambda each: getattr(each, "__name__", None) or str(each[0]),
)
def test_a_slice_of_the_unseen_models(make, arguments):
    case = make(*arguments)
    for each in markov.solve(case.model, list(case.figures), case.at):
        true = case.figures[each.measure]
        assert abs(each.value - true) <= each.error + case.doubt * true < 5e-3 * true


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("repair", "escape"),
    [
        (Empirical([1, 3]), (math.exp(-0.1) + math.exp(-0.3)) / 2),
        (Gamma(mean=1, shape=0.05), 3**-0.05),
    ],
    ids=str,
)
def test_awkward_laws(repair, escape):
    (figure,) = markov.solve(law_grid.pair(Exponential(mean=10), repair, "parallel"), "mttf")
    true = 10 + 5 / (1 - escape)
    assert abs(figure.value - true) <= figure.error < 2e-3 * true
