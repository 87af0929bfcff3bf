"""How long work reports on itself, and how far it may go."""

from collections.abc import Callable
from dataclasses import dataclass

DEFAULT_MAX_STATES = 10_000_000


@dataclass(frozen=True)
class Monitor:
    """Long loops call `report` often, with "" if there is no news. It may raise, which cancels them."""

    report: Callable[[str], None] = lambda _: None
    max_states: int = DEFAULT_MAX_STATES


SILENT = Monitor()
