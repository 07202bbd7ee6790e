"""The law of a sum of two times."""

from markov.model.laws.base import Law


def convolve(first: Law, second: Law) -> Law:
    raise NotImplementedError
