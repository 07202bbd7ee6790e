"""The details of a simulation against cases worked out by hand, and against queueing formulas."""

import json
import math
import tracemalloc

import numpy as np
import pytest
from scipy import linalg, stats

import markov
import simulate
from simulate.operations import batches
from simulate.operations.counts import quantile
from tests.random_structures import random_structure

SURE = 0.9999

# Every time is fixed. a fails at 10 and is repaired until 14. b fails at 12, gets the unit that a
# ordered at 15, waits for the day shift until 20, and is repaired until 24, as a fails again.
# a takes b's order (come at 17), and is repaired until 28.
CLOCKWORK = """
schedule: [{mode: day, duration: 15}, {mode: night, duration: 5}]
crews: {fitter: {size: 1, modes: [day], work_cost: 10}}
stores: {shelf: {stock: 1, resupply: {law: fixed, value: 5}, unit_cost: 100}}
parts:
  a: &part
    life: {law: fixed, value: 10}
    repair: {law: fixed, value: 4}
    crew: fitter
    store: shelf
    repair_cost: 1
  b: {<<: *part, life: {law: fixed, value: 12}}
  c: {life: {law: exponential, rate: 0}, replacement_cost: 7}
blocks:
  pair: {parallel: [a, b]}
  all: {series: [pair, c]}
top: all
maintenance: {swap: {every: 13, parts: [c], cost: 3}}
downtime_cost: 1000
failure_cost: 10000
"""


def holds(quantity, expected):
    return quantity.trusted and quantity.low <= expected <= quantity.high


def values(*quantities):
    return pytest.approx([each.value for each in quantities])


def states(condition):
    return values(condition.sound, condition.degraded, condition.failed, condition.failures)


@pytest.fixture(scope="module")
def clockwork():
    return simulate.operate(markov.loads(CLOCKWORK), 27, periods=3, runs=100, seed=1)


def test_conditions_of_a_history_worked_by_hand(clockwork):
    assert states(clockwork.system) == [10 / 27, 15 / 27, 2 / 27, 1]
    assert states(clockwork.blocks["pair"]) == [10 / 27, 15 / 27, 2 / 27, 1]
    assert states(clockwork.parts["a"]) == [20 / 27, 0, 7 / 27, 2]
    assert states(clockwork.parts["b"]) == [15 / 27, 0, 12 / 27, 1]
    assert values(*clockwork.parts["a"].over_time) == [0, 1, 1]
    assert values(*(period.failed for period in clockwork.periods)) == [0, 2 / 9, 0]
    assert values(*(period.part_failures for period in clockwork.periods)) == [0, 2, 1]
    worst = clockwork.causes[0]
    assert (worst.name, worst.kind) == ("b", "way")
    assert values(worst.events, worst.system_failures, worst.downtime) == [1, 1, 2]


def test_workshop_of_a_history_worked_by_hand(clockwork):
    crew, store, b = clockwork.crews["fitter"], clockwork.stores["shelf"], clockwork.upkeep["b"]
    assert values(crew.jobs, crew.work, crew.waiting, crew.mean_wait) == [3, 11, 5, 5 / 3]
    assert values(*(period.work for period in clockwork.periods)) == [0, 4, 7]
    assert values(b.repairs, b.work, b.crew_waiting, b.store_waiting, b.cost) == [1, 4, 5, 3, 141]
    assert values(store.used, store.shortage, store.fill_rate, store.waiting) == [3, 1, 2 / 3, 3]
    assert values(store.need_with_resupply, store.need_without_resupply) == [2, 3]
    assert clockwork.upkeep["c"].quantiles[0.9].value == 2
    costs = {"repairs": 2, "replacements": 14, "work": 110, "units": 300, "maintenance": 6}
    costs |= {"downtime": 2000, "failures": 10000, "total": 12432}
    assert {kind: cost.value for kind, cost in clockwork.costs.items()} == pytest.approx(costs)


def test_trace_of_a_history_worked_by_hand():
    events = simulate.trace(markov.loads(CLOCKWORK), 27, seed=1)
    assert [(e.time, e.event, e.detail) for e in events if e.name == "b"] == [
        (12, "fails", "its life ended"),
        (12, "orders a unit", "shelf"),
        (12, "waits for a unit", "shelf"),
        (12, "system goes down", ""),
        (15, "takes a unit", "shelf"),
        (15, "calls its crew", "fitter"),
        (20, "repair starts", ""),
        (24, "repair ends", ""),
    ]


def test_each_kind_of_cause_gets_its_share():
    """The first of competing exponential events takes down the system for good."""
    model = markov.loads("""
    parts:
      a:
        failures: {x: {life: {law: exponential, rate: 1}}, y: {life: {law: exponential, rate: 2}}}
      b: {life: {law: exponential, rate: 0}, initial_failure: 0.1}
      main: {life: {law: exponential, rate: 4}}
      spare: {life: {law: exponential, rate: 0}, start_failure: 1}
      outsider: {life: {law: exponential, rate: 5}}
    blocks: {pair: {standby: [main, spare]}, all: {series: [a, b, pair]}}
    top: all
    shocks: {storm: {rate: 3, fails: [a]}}
    dependencies: [{when: outsider, fails: [b]}, {when: a, fails: [b]}]
    """)
    result = simulate.operate(model, 5, runs=20_000, seed=1, confidence=SURE)
    found = {(c.name, c.kind, c.source): c.system_failures for c in result.causes}
    rates = {("a", "way", "x"): 1, ("a", "way", "y"): 2, ("a", "shock", "storm"): 3}
    rates |= {("b", "dependency", "outsider"): 5}
    assert all(holds(found[cause], 0.9 * rate / 15) for cause, rate in rates.items())
    assert holds(found["spare", "start", ""], 0.9 * 4 / 15)
    assert holds(found["b", "initial", ""], 0.1)
    assert found["b", "dependency", "a"].value == 0
    # Parts go on failing after the system has failed for good.
    assert result.parts["outsider"].failures.value == pytest.approx(1, abs=1e-3)


def test_removals_and_vacancies_are_causes():
    model = markov.loads("""
    parts:
      a: &part {life: {law: exponential, rate: 0}}
      spare: *part
    blocks: {one: {standby: [a, spare], switch_back: true}, two: {standby: [spare]},
             all: {series: [one, two]}}
    top: all
    maintenance: {service: {every: 10, duration: 2, parts: [spare]}}
    """)
    (cause,) = simulate.operate(model, 25, runs=20, seed=1).causes
    assert (cause.name, cause.kind) == ("spare", "removal")
    assert values(cause.events, cause.system_failures, cause.downtime) == [2, 2, 4]
    starved = model.replace(blocks={**model.blocks, "one": markov.Standby(["spare"])})
    result = simulate.operate(starved.replace(maintenance={}), 25, runs=20, seed=1)
    assert [(cause.name, cause.kind) for cause in result.causes] == [("two", "vacancy")]
    for condition in (result.system, result.blocks["two"]):
        assert states(condition) == [0, 0, 1, 0]


def demand(stock):
    """Poisson demand at rate 2: a repair takes no time, and few of the parts ever wait."""
    return markov.loads(f"""
    stores: {{shelf: {{stock: {stock}, resupply: {{law: exponential, mean: 1.5}}}}}}
    parts:
      part: {{count: 50, life: {{law: exponential, rate: 0.04}}, store: shelf,
              repair: {{law: fixed, value: 1e-6}}}}
    blocks: {{all: {{parallel: [part]}}}}
    top: all
    """)


def chance_of_no_shortage(stock, until):
    """That the orders, an M/M/inf queue, never exceed the stock."""
    levels = np.arange(stock + 1)
    rates = np.diag(np.full(stock, 2.0), 1) + np.diag(levels[1:] / 1.5, -1)
    return linalg.expm((rates - np.diag(2 + levels / 1.5)) * until)[0].sum()


@pytest.mark.parametrize("stock", [0, 8])
def test_the_stock_needed_does_not_depend_on_the_stock_held(stock):
    """0.905 lies several standard errors from the nearest step of either distribution."""
    options = {"runs": 10_000, "seed": 2, "confidence": SURE, "no_shortage": 0.905}
    result = simulate.operate(demand(stock), 10, **options)
    store = result.stores["shelf"]
    needed = next(s for s in range(30) if chance_of_no_shortage(s, 10) >= 0.905)
    assert store.need_with_resupply.value == needed
    assert store.need_without_resupply.value == stats.poisson.ppf(0.905, 20)
    assert holds(store.shortage, 1 - chance_of_no_shortage(stock, 10))


def test_spares_used_are_poisson():
    result = simulate.operate(demand(100), 10, runs=10_000, seed=3, confidence=SURE)
    for quantiles in (result.stores["shelf"].quantiles, result.upkeep["part"].quantiles):
        for level, found in quantiles.items():
            assert holds(found, stats.poisson.ppf(level, 20))
            assert found.high - found.low <= 2


def test_the_fill_rate_follows_palm():
    """The orders are Poisson whatever the law of the lead time."""
    lead = {"law": "lognormal", "mean": 1.5, "cv": 1}
    model = demand(6).replace(stores={"shelf": {"stock": 6, "resupply": lead}})
    store = simulate.operate(model, 2000, runs=100, seed=4).stores["shelf"]
    assert store.fill_rate.value == pytest.approx(stats.poisson.cdf(5, 3), abs=0.004)


def test_a_crew_waits_as_in_the_machine_repair_model():
    model = markov.loads("""
    crews: {fitter: {size: 1}}
    parts:
      m: {count: 3, life: {law: exponential, rate: 1}, repair: {law: exponential, rate: 2},
          crew: fitter}
    blocks: {all: {parallel: [m]}}
    top: all
    """)
    chances = np.array([1, 3 / 2, 6 / 4, 6 / 8]) / 4.75
    crew = simulate.operate(model, 1000, runs=200, seed=5).crews["fitter"]
    busy, queue = 1 - chances[0], chances[2] + 2 * chances[3]
    assert values(crew.busy) == [crew.work.value / 1000]
    assert crew.busy.value == pytest.approx(busy, rel=0.005)
    assert crew.mean_wait.value == pytest.approx(queue / (2 * busy), rel=0.015)


def test_the_interval_of_a_quantile_lies_between_order_statistics():
    """The textbook interval for the median of 100 runs is from the 40th to the 61st."""
    ranks = dict.fromkeys(range(1, 101), 1)
    median, extreme = quantile(ranks, 0.5, 0.05), quantile(ranks, 0.99, 0.05)
    assert (median.value, median.low, median.high) == (50, 40, 61)
    assert (extreme.high, extreme.trusted) == (math.inf, False)


@pytest.mark.parametrize("seed", range(20))
def test_the_accounts_agree_with_the_kernel_and_each_other(seed):
    model = random_structure(seed, copies=seed % 2)
    result = simulate.operate(model, 40, runs=300, seed=seed, periods=7)
    player = batches.Player(model.flat, 40.0)
    halt = np.zeros(1, np.uint8)
    totals = player._process.observe(batches.batch_stream(seed, 0), 300, [40.0], 0, 10**6, halt)
    down, _, failures, cost, _ = totals.totals.mean(axis=0)[0]
    system = result.system

    def total(quantities):
        return pytest.approx(sum(each.value for each in quantities))

    assert values(system.failed, system.failures) == [down / 40, failures]
    assert total(result.costs[k] for k in result.costs if k != "total") == cost
    assert total(cause.system_failures for cause in result.causes) == failures
    assert total(cause.downtime for cause in result.causes) == down
    assert total(system.over_time) == failures
    assert total(period.work for period in result.periods) == sum(
        each.work.value for each in result.upkeep.values()
    )
    for each in (system, *result.blocks.values(), *result.parts.values()):
        assert total((each.sound, each.degraded, each.failed)) == 1
        assert total(copy.failures for copy in each.copies or [each]) == each.failures.value
    json.dumps(result.to_dict(), allow_nan=False)


def test_workers_do_not_change_the_figures():
    one, three = (simulate.operate(demand(5), 10, runs=4000, seed=6, workers=n) for n in (1, 3))
    assert one == three


def test_the_trace_is_the_first_run():
    result = simulate.operate(demand(5), 10, runs=1, seed=7)
    failed = {copy.name: copy.failures.value for copy in result.parts["part"].copies}
    traced = [e.name for e in simulate.trace(demand(5), 10, seed=7) if e.event == "fails"]
    assert traced
    assert failed == {name: traced.count(name) for name in failed}


def test_memory_does_not_grow_with_the_runs():
    def peak(runs):
        tracemalloc.start()
        simulate.operate(demand(100), 10, runs=runs, seed=1, workers=1)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    peak(10)
    assert peak(20_000) < 1.2 * peak(4000)


def test_ctrl_c_gives_the_runs_so_far(monkeypatch):
    def interrupt(text):
        if not text.startswith("simulating: 0 "):
            raise KeyboardInterrupt

    monkeypatch.setattr(batches, "_REPORT_SECONDS", 0.0)
    result = simulate.operate(demand(5), 10, runs=10**9, seed=1, progress=interrupt)
    again = simulate.operate(demand(5), 10, runs=result.runs, seed=1)
    assert result.stopped == "interrupted"
    assert (result.system, result.stores) == (again.system, again.stores)


def test_a_run_too_long_to_record_is_refused(monkeypatch):
    monkeypatch.setattr(batches, "MOST_EVENTS", 1000)
    with pytest.raises(markov.LimitError, match="too many to record"):
        simulate.operate(demand(5), 1e6, runs=2)


@pytest.mark.parametrize(
    "given",
    [{"until": 0}, {"until": "soon"}, {"periods": 0}, {"no_shortage": 1}, {"runs": 0}],
    ids=str,
)
def test_bad_arguments_are_named(given):
    with pytest.raises(markov.ModelError, match=next(iter(given))):
        simulate.operate(demand(5), **{"until": 10} | given)
