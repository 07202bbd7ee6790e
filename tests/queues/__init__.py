"""Short ways to write the queues under test."""

from markov import Erlang, Exponential, Fixed, Queue


def queue(arrivals, service, channels=1, places=None, sources=None):
    """A number stands for the exponential law of that mean."""
    laws = [
        Exponential(mean=law) if isinstance(law, int | float) else law
        for law in (arrivals, service)
    ]
    return Queue(
        arrivals=laws[0], service=laws[1], channels=channels, waiting_places=places, sources=sources
    )


def erlang(mean, phases):
    return Erlang(mean=mean, phases=phases)


def fixed(value):
    return Fixed(value=value)
