"""A structure as one state graph, found by a compiled search."""

from markov.translate.explore.building import explore
from markov.translate.explore.graph import StateGraph
from markov.translate.explore.notes import assumptions
from markov.translate.explore.reuse import reusing_graphs
from markov.translate.explore.scope import life_laws, phase_laws

__all__ = ["StateGraph", "assumptions", "explore", "life_laws", "phase_laws", "reusing_graphs"]
