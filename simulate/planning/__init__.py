"""The simulated counterparts of `markov.planning`. They share none of its logic."""

from simulate.planning.life import draw_life_test, lives, score_estimator
from simulate.planning.plans import run_plan
from simulate.planning.policies import layers_profile, overhaul_rate, protection_choice, risk_curve

__all__ = [
    "draw_life_test",
    "layers_profile",
    "lives",
    "overhaul_rate",
    "protection_choice",
    "risk_curve",
    "run_plan",
    "score_estimator",
]
