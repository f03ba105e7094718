"""Remarks on a result, as values. Their words are in `inference.reporting.wording`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, init=False)
class Note:
    """Something to keep in mind when reading a result: its kind, and the facts that it quotes.

    For example, `Note("few_tips", fewest=50)`.
    """

    kind: str
    facts: Mapping[str, Any]

    def __init__(self, kind: str, /, **facts: Any) -> None:
        vars(self).update(kind=kind, facts=facts)
