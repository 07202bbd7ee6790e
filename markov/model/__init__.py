"""What a system is. Frozen and checked; nothing here solves or simulates."""

from markov.model.base import Model
from markov.model.chain import Chain, MatrixChain
from markov.model.errors import LimitError, ModelError, Problem
from markov.model.laws import Law
from markov.model.measures import Query, queries
from markov.model.queue import Queue
from markov.model.structure import Structure

__all__ = [
    "Chain",
    "Law",
    "LimitError",
    "MatrixChain",
    "Model",
    "ModelError",
    "Problem",
    "Query",
    "Queue",
    "Structure",
    "queries",
]
