"""The time until a small Markov chain is absorbed, computed without subtracting."""

from __future__ import annotations

import math

import numpy as np

from markov.model.laws.numerics import Array, from_tails


class Absorption:
    """`rates` lead from phase to phase (no diagonal), and `exits` out of the last of them."""

    def __init__(self, initial: Array, rates: Array, exits: Array) -> None:
        self.initial, self.rates, self.exits = initial, rates, exits
        leaving = rates.sum(axis=1) + exits
        self._speed = float(leaving.max())
        self._jump = (rates + np.diag(self._speed - leaving)) / self._speed
        self._terms = min(len(exits), 150) + 20
        self._doublings: list[tuple[Array, float, Array]] = []

    def moments(self) -> tuple[float, float]:
        """The mean and the variance."""
        first = self._accrued(np.ones_like(self.exits))
        mean = float(self.initial @ first)
        return mean, 2 * float(self.initial @ self._accrued(first)) - mean * mean

    def at(self, times: Array) -> tuple[Array, Array]:
        """The cumulative hazard and the hazard at finite times."""
        ticks = np.minimum(times * self._speed, 1e30)
        whole = np.floor(ticks)
        starts = np.broadcast_to(self.initial, (len(times), len(self.initial)))
        alive, ended = self._within_tick(starts, ticks - whole)
        log_scale = np.zeros(len(times))
        level = 0
        while whole.any():
            block, log_factor, absorbed = self._doubling(level)
            odd = whole % 2 == 1
            ended[odd] += np.exp(log_scale[odd]) * (alive[odd] @ absorbed)
            moved = alive[odd] @ block
            total = np.maximum(moved.sum(axis=1), 1e-300)
            alive[odd] = moved / total[:, None]
            log_scale[odd] += log_factor + np.log(total)
            whole, level = np.floor(whole / 2), level + 1
        total = alive.sum(axis=1)
        with np.errstate(all="ignore"):
            hazard = np.where(total > 0, alive @ self.exits / total, self._speed)
            return from_tails(ended, log_scale + np.log(total)), hazard

    def _within_tick(self, starts: Array, ticks: Array) -> tuple[Array, Array]:
        """Uniformization over at most one mean jump."""
        term, gone = starts * np.exp(-ticks)[:, None], np.zeros(len(ticks))
        alive, ended = term.copy(), gone.copy()
        for k in range(1, self._terms):
            gone = (gone + term @ self.exits / self._speed) * ticks / k
            term = term @ self._jump * (ticks / k)[:, None]
            alive += term
            ended += gone
        return alive, ended

    def _doubling(self, level: int) -> tuple[Array, float, Array]:
        """Over 2^level ticks: the scaled moves, the log of their scale, the chances to end."""
        size = len(self.exits)
        while len(self._doublings) <= level:
            if self._doublings:
                block, log_factor, absorbed = self._doublings[-1]
                absorbed = absorbed + math.exp(log_factor) * (block @ absorbed)
                block, log_factor = block @ block, 2 * log_factor
            else:
                (block, absorbed), log_factor = self._within_tick(np.eye(size), np.ones(size)), 0.0
            # Rows must keep their sums, or rounding would double with each squaring.
            rows = absorbed < 0.5
            if rows.any():
                sums = block[rows].sum(axis=1) * math.exp(log_factor)
                block[rows] *= ((1 - absorbed[rows]) / sums)[:, None]
            largest = max(float(block.max()), 1e-300)
            self._doublings.append((block / largest, log_factor + math.log(largest), absorbed))
        return self._doublings[level]

    def _accrued(self, reward: Array) -> Array:
        """The reward gathered until absorption from each phase, by state elimination."""
        rates, exits, reward = self.rates.copy(), self.exits.copy(), reward.copy()
        leaving = np.empty_like(exits)
        for k in reversed(range(len(exits))):
            leaving[k] = rates[k, :k].sum() + exits[k]
            shares = rates[:k, k] / leaving[k]
            rates[:k, :k] += np.outer(shares, rates[k, :k])
            exits[:k] += shares * exits[k]
            reward[:k] += shares * reward[k]
        for k in range(len(exits)):
            reward[k] = (reward[k] + rates[k, :k] @ reward[:k]) / leaving[k]
        return reward
