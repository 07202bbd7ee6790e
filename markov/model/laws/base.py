"""What every law of a life, a repair or any other duration offers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

from markov.model.entry import Entry
from markov.model.errors import Problem


class Law(Entry):
    """The law of a positive random time."""

    NAMES: ClassVar[tuple[str, ...]] = ()
    """What a file calls it; the first is used when saving."""
    FORMS: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """The sets of keys that can state it, where there is a choice."""

    @property
    def mean(self) -> float:
        raise NotImplementedError

    def to_data(self) -> dict[str, Any]:
        return {"law": self.NAMES[0], **super().to_data()}

    def problems(self) -> Iterator[Problem]:
        given = set(self._given()) - {"description"}
        if self.FORMS and all(given != set(form) for form in self.FORMS):
            forms = ", or ".join(" and ".join(f"'{key}'" for key in form) for form in self.FORMS)
            yield Problem(f"the {self.NAMES[0]} law takes {forms}")
