"""What the parts of the interface tell one another."""

from dataclasses import dataclass

from textual.message import Message

from total.tables.spec import Spec
from total.tui.draft import Draft


@dataclass
class OpenDraft(Message):
    draft: Draft


class PickFile(Message):
    pass


class ShowStart(Message):
    pass


@dataclass
class SpecEdited(Message):
    """`is_final` is false while a form is open, so that a whole form is one step to undo."""

    spec: Spec
    is_final: bool = True


class EditAbandoned(Message):
    pass
