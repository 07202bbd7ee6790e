"""Judges formulas and figures that someone claims for a model."""
