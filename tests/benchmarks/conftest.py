import time
import timeit

import pytest


@pytest.fixture
def timed(benchmark):
    """`timed(work)` gives the result and the best time in seconds, after one warm-up call."""

    def run(work, rounds=3, warm_up=True):
        if benchmark.disabled:
            start = time.perf_counter()
            return benchmark(work), time.perf_counter() - start
        if warm_up:
            # The best of a few milliseconds is noise unless it is tried often.
            rounds = max(rounds, min(200, int(1 / timeit.timeit(work, number=1))))
        result = benchmark.pedantic(work, rounds=rounds)
        return result, benchmark.stats.stats.min

    return run


@pytest.fixture
def score(benchmark):
    """Puts one row in the benchmark table. A missed target is shown there, never asserted."""

    def add(case, measured, unit, *, at_least=None, at_most=None, detail=""):
        row = {"case": case, "measured": float(measured), "unit": unit, "detail": detail}
        benchmark.extra_info.setdefault("scores", []).append(
            row | {"at_least": at_least, "at_most": at_most}
        )
        print(f"{case}: {measured:.4g} {unit} {detail}")

    return add
