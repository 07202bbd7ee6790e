"""Histories of a chain, with or without `after` transitions."""
