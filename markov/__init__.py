"""Describe a system and solve it on state graphs.

Names are imported on first use, so that the simulator never loads the analytic side and the
command starts quickly.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "markov.analysis": "solve",
    "markov.formats": "load",
    "markov.model.blocks": "Exclusive InOrder Network Parallel PriorityAnd PriorityOr Series Standby Vote",
    "markov.model.chain": "Chain Transition",
    "markov.model.claims": "Claim",
    "markov.model.errors": "LimitError ModelError",
    "markov.model.laws": "Exponential Law",
    "markov.model.operations": "CommonCause Dependency Inspection Maintenance Shock Stage",
    "markov.model.parts": "Crew Part Store Way",
    "markov.model.queue": "Queue",
    "markov.model.structure": "Structure",
    "markov.translate.figures": "Figure",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        import markov.model.laws as laws

        if hasattr(laws, name) and name[0].isupper():
            return getattr(laws, name)
        raise AttributeError(f"module 'markov' has no attribute '{name}'")
    return getattr(import_module(_HOME_OF[name]), name)
