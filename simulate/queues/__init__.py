"""Queues played customer by customer."""

from simulate.queues.experiments import plan

__all__ = ["plan"]
