"""What trees lose on their way into a format or a library, gathered into one warning."""

from linfrac_phylo.core.errors import warn
from linfrac_phylo.core.wording import listed


class Losses:
    """A list of what could not be kept, such as "clade names", with the keys that it touched."""

    def __init__(self) -> None:
        self._keys: dict[str, set[str]] = {}

    def add(self, what: str, *keys: str) -> None:
        """Note a loss, and the keys of the metadata that it touches, if any."""
        self._keys.setdefault(what, set()).update(keys)

    def __contains__(self, what: str) -> bool:
        return what in self._keys

    def warn(self, advice: str = "") -> None:
        """Give one warning of all the losses, if there were any."""
        parts = [
            f"{what} ({listed(sorted(keys))})" if keys else what
            for what, keys in self._keys.items()
        ]
        if parts:
            warn(f"Could not keep {'; '.join(parts)}. {advice}".strip())
