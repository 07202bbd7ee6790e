"""Draws the README's picture: `python docs/scripts/pump_station.py`."""

from pathlib import Path

import markov
import validation
from markov.model.support.files import save_picture

ROOT = Path(__file__).parents[2]

if __name__ == "__main__":
    model = markov.load(ROOT / "examples" / "pump-station.yaml")
    report = validation.report(model, "unreliability", 720, seed=1)
    save_picture(report.pictures["Both engines, side by side"], ROOT / "docs" / "pump-station.png")
