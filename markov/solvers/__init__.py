"""Numerics on Markov chains. Nothing here knows of parts, and nothing subtracts chances."""

from markov.solvers.estimate import Estimate, SolverLimit
from markov.solvers.process import Jump, Process, Regime, Stage

__all__ = ["Estimate", "Jump", "Process", "Regime", "SolverLimit", "Stage"]
