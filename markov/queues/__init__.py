"""Multi-channel queues in the long run, and correction coefficients for post-action."""

from markov.queues.routes import solve_queue

__all__ = ["solve_queue"]
