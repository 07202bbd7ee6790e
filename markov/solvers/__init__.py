"""Numerics on a sparse chain."""
