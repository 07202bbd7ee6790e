"""Fitting the life laws to censored data, and ranking them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from markov.formats.life_data import LifeData, read_life_data
from markov.model.entry import keyword
from markov.model.errors import ModelError, did_you_mean
from markov.model.laws import LAWS, Law, Normal
from markov.model.support.tables import Record, Results
from markov.planning import inputs
from markov.planning.goodness import Pearson, pearson
from markov.planning.likelihood import FAMILIES, Likelihood, NoMaximum, Parameter, Sample

__all__ = ["Fit", "Fits", "LifeData", "NamedLaw", "fit_life", "law_names", "read_life_data"]


@dataclass(frozen=True)
class NamedLaw(Record):
    """A law that results can be indexed by, as in `results["weibull"]`."""

    law: Law

    @property
    def measure(self) -> str:
        return self.law.NAMES[0]

    @property
    def text(self) -> str:
        """The law as a model file writes it."""
        pairs = self.law.to_data().items()
        return "{" + ", ".join(f"{k}: {v if k == 'law' else f'{v:.7g}'}" for k, v in pairs) + "}"

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.measure, **super().to_dict(), "law": self.law.to_data()}


@dataclass(frozen=True)
class Fit(NamedLaw):
    """One fitted law. `pearson` is None where there are too few failures for the test."""

    parameters: tuple[Parameter, ...]
    mean: Parameter
    log_likelihood: float
    aic: float
    pearson: Pearson | None

    def row(self) -> dict[str, Any]:
        def shown(each: Parameter) -> str:
            # Enough digits to tell the ends apart, and no exponent below a million.
            digits = 4 if each.high - each.low > 0.01 * abs(each.value) else 8
            ends = (float(f"{x:.{digits}g}") for x in (each.value, each.low, each.high))
            return "{:.{n}g} [{:.{n}g}, {:.{n}g}]".format(*ends, n=digits + 2)

        return {
            "law": self.measure,
            "AIC": f"{self.aic:.2f}",
            "Pearson p": f"{self.pearson.p_value:.2g}" if self.pearson else None,
            "mean life": shown(self.mean),
            "parameters": ", ".join(
                f"{each.name} {shown(each)}" for each in self.parameters if each != self.mean
            ),
        }


@dataclass(frozen=True, repr=False)
class Fits(Results[Fit]):
    """Fitted laws, the best by Akaike's criterion first."""

    failures: int
    suspensions: int
    confidence: float
    notes: tuple[str, ...]
    sample: Sample = field(compare=False)

    @property
    def best(self) -> Fit:
        return self.records[0]

    def remarks(self) -> tuple[str, ...]:
        return self.notes

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "best": self.best.law.to_data(),
            "failures": self.failures,
            "suspensions": self.suspensions,
            "confidence": self.confidence,
            "notes": list(self.notes),
        }


def fit_life(data: Any, laws: str | Iterable[str] | None = None, confidence: float = 0.95) -> Fits:
    """Fit laws by maximum likelihood, with likelihood-ratio intervals.

    `data` is a `LifeData`, a `scipy.stats.CensoredData` of any censoring, or failure times.
    """
    inputs.share("confidence", confidence)
    sample = _sample(data)
    failures = int(sample.failures)
    units = int(sample.counts.sum() + sample.span_counts.sum())
    _check_enough(sample, failures, units)
    fits, unfitted = [], {}
    for name in law_names(laws):
        try:
            with np.errstate(all="ignore"):
                fits.append(_fit(name, sample, confidence))
        except NoMaximum as reason:
            unfitted[name] = str(reason)
    reasons = [
        f"No fit for {', '.join(name for name in unfitted if unfitted[name] == why)}: {why}."
        for why in dict.fromkeys(unfitted.values())
    ]
    if not fits:
        raise ModelError(" ".join(reasons))
    fits.sort(key=lambda fit: fit.aic)
    notes = (*getattr(data, "notes", ()), *reasons, *_cautions(fits, sample))
    return Fits(tuple(fits), failures, units - failures, confidence, notes, sample)


def law_names(laws: str | Iterable[str] | None) -> list[str]:
    aliases = {name: law.NAMES[0] for law in LAWS for name in law.NAMES}
    given = [laws] if isinstance(laws, str) else list(laws or FAMILIES)
    for name in given:
        if aliases.get(keyword(name)) not in FAMILIES:
            raise ModelError(f"cannot fit the law '{name}'{did_you_mean(name, FAMILIES)}")
    return list(dict.fromkeys(aliases[keyword(name)] for name in given))


def _sample(data: Any) -> Sample:
    spans = np.empty((0, 2))
    if hasattr(data, "num_censored"):
        # CensoredData shows its values through these attributes only.
        spans = np.vstack([data._interval, np.column_stack([0 * data._left, data._left])])
        if (spans < 0).any() or (spans[:, 1] == 0).any():
            raise ModelError("a censoring interval lies at negative times")
        times = np.append(data._uncensored, data._right)
        data = LifeData(times, np.arange(len(times)) < len(data._uncensored))
    elif not isinstance(data, LifeData):
        data = LifeData(data)

    def merged(rows: Any) -> tuple[Any, Any]:
        times, places = np.unique(data.times[rows], return_inverse=True)
        return times, np.bincount(places, data.counts[rows], len(times))

    lows, counts = merged(~data.failed)
    return Sample(
        *merged(data.failed),
        np.append(lows, spans[:, 0]),
        np.append(np.full(len(lows), math.inf), spans[:, 1]),
        np.append(counts, np.ones(len(spans))),
    )


def _check_enough(sample: Sample, failures: int, units: int) -> None:
    if not units:
        raise ModelError("there are no data to fit")
    if not failures:
        exposure = float(sample.lows @ sample.span_counts)
        raise ModelError(
            f"there are no failures among the {units:,} units, so no law can be fitted. With a "
            f"constant rate, the mean life is above {exposure / -math.log(0.05):.4g} "
            "at 95% confidence"
        )
    if units == 1:
        raise ModelError("a single point cannot fix a law: at least two units are needed")
    if len(sample.times) == 1 and not sample.lows.size:
        raise ModelError(
            f"all {units:,} failures are at the same time, a single point, which cannot fix a law"
        )


def _fit(name: str, sample: Sample, confidence: float) -> Fit:
    likelihood = Likelihood(name, sample)
    parameters = likelihood.parameters(confidence)
    return Fit(
        likelihood.law,
        parameters,
        likelihood.mean(confidence) or parameters[0],
        likelihood.height,
        2 * len(parameters) - 2 * likelihood.height,
        pearson(sample, likelihood.law, len(parameters)),
    )


def _cautions(fits: list[Fit], sample: Sample) -> Iterable[str]:
    best = fits[0]
    if close := [fit.measure for fit in fits[1:] if fit.aic < best.aic + 2]:
        yield f"The data hardly tell {best.measure} from {', '.join(close)} (AIC within 2)."
    if best.pearson is None:
        yield "There are too few exact failure times for Pearson's test."
    elif best.pearson.p_value < 0.05:
        yield (
            f"Pearson's test rejects {best.measure} (p = {best.pearson.p_value:.2g}): look at the "
            "plot for a mix of failure modes, or for coarsely rounded times."
        )
    longest = max(sample.rough_failures()[0].max(), sample.lows.max(initial=0))
    if best.law.mean > longest:
        yield "The mean life lies beyond every observed time, so it rests on the choice of law."
    if any(isinstance(fit.law, Normal) and fit.law.mu < 3 * fit.law.sigma for fit in fits):
        yield "The normal law is fitted as models read it: conditioned on being positive."
