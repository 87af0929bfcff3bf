"""Makes keys that arrive in a burst, as they do over SSH, act as if they were typed slowly.

Textual hands each key to whatever has the focus when it arrives. In a burst, keys meant for a form
would reach the table before the form opens, and Enter would overtake the digits before it.
"""

import asyncio
from collections import deque

from textual import events
from textual.app import App
from textual.dom import DOMNode

_POLL_SECONDS = 0.01
_MOST_POLLS = 200
# A key bubbles up to a binding, whose action posts messages, which may move the focus or open a screen.
_ROUNDS = 3


class TypeAheadApp(App[None]):
    def __init__(self, *, ansi_color: bool | None = None) -> None:
        super().__init__(ansi_color=ansi_color)
        self._waiting: deque[events.Event] = deque()
        self._feeding: asyncio.Task[None] | None = None

    async def on_event(self, event: events.Event) -> None:
        is_typed = isinstance(event, events.Key | events.Paste) and not event.is_forwarded
        if not is_typed or (self._waiting and event is self._waiting[0]):
            await super().on_event(event)
            return
        self._waiting.append(event)
        if len(self._waiting) == 1:
            self._feeding = asyncio.create_task(self._feed())

    @property
    def has_keys_waiting(self) -> bool:
        return bool(self._waiting)

    async def _feed(self) -> None:
        while self._waiting:
            self.post_message(self._waiting[0])
            await _caught_up(self)
            for _ in range(_ROUNDS):
                for node in (self.focused or self.screen).ancestors_with_self if self.screen_stack else ():
                    await _caught_up(node)
            self._waiting.popleft()


async def _caught_up(node: DOMNode) -> None:
    """Wait until a node has handled the messages that it has now, or has been removed."""
    reached = asyncio.get_running_loop().create_future()
    if node.call_later(reached.set_result, None):
        for _ in range(_MOST_POLLS):
            await asyncio.wait([reached], timeout=_POLL_SECONDS)
            if reached.done() or not node.is_attached:
                return
