"""Closed forms: the figures of a model, with its parameters left as symbols."""
