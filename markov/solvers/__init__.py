"""Numerics on Markov chains. Nothing here knows of parts, and nothing subtracts chances."""

from markov.solvers.estimate import Estimate, SolverLimit
from markov.solvers.evolution import transient
from markov.solvers.failures import until_failure
from markov.solvers.limiting import Absorption, absorption, long_run
from markov.solvers.observing import average, observe, settled, time_to_failure
from markov.solvers.process import Jump, Process, Regime, Stage

__all__ = [
    "Absorption",
    "Estimate",
    "Jump",
    "Process",
    "Regime",
    "SolverLimit",
    "Stage",
    "absorption",
    "average",
    "long_run",
    "observe",
    "settled",
    "time_to_failure",
    "transient",
    "until_failure",
]
