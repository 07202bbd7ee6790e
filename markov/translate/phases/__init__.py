"""Laws as exponential phases: exactly where they are such, by ever finer fits elsewhere."""

from markov.translate.phases.exact import erlang_count, exact_phases
from markov.translate.phases.record import Phases
from markov.translate.phases.refinement import refine
from markov.translate.phases.timetable import of_chain, of_structures

__all__ = ["Phases", "erlang_count", "exact_phases", "of_chain", "of_structures", "refine"]
