"""What the figures of a structure take for granted."""

from __future__ import annotations

from markov.model.flat import FlatStructure
from markov.translate.explore.orders import orders_that_matter, ties_in_priority_blocks
from markov.translate.explore.relations import Relations


def assumptions(flat: FlatStructure) -> tuple[str, ...]:
    """What the figures of a whole model take for granted, as sentences."""
    relations = Relations(flat)
    spares = relations.spares
    cold = dict.fromkeys(
        part.origin
        for index, part in enumerate(flat.parts)
        if index in spares and not part.dormancy_given
    )
    sentences = []
    if cold:
        names = ", ".join(f"'{name}'" for name in list(cold)[:6])
        names += f" and {len(cold) - 6} more" if len(cold) > 6 else ""
        sentences.append(
            f"No dormancy is given for {names}: a cold spare is assumed, which never"
            " ages while it waits."
        )
    orders = {
        kind
        for kind, nodes in orders_that_matter(relations)
        # Nobody need be told which of a part's copies goes first.
        if kind != "queue"
        or len({(flat.parts[n].origin, *relations.parents[n]) for n in nodes}) > 1
    }
    sentences += [sentence for kind, sentence in _ORDERS.items() if kind in orders]
    if ties_in_priority_blocks(relations):
        sentences.append(
            "In a priority block, failures with a common cause are simultaneous, and the parts"
            " that a dependency fails come just after its trigger."
        )
    return tuple(sentences)


_ORDERS = {
    "queue": "Parts that fail or are found at one instant join their queues in file order.",
    "turn": "Standby blocks that need one spare at the same instant take it in file order.",
    "gate": "Parts of an in_order or exclusive block that are struck together fail in file order.",
}
