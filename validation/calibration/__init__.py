"""Measures how often the simulator's intervals cover, and how often `check` is wrong.

Run it as `python -m validation.calibration`.
"""
