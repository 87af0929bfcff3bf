"""One-line editors for cells: typed text, a choice of one, and an ordered choice of several."""

from typing import ClassVar

from textual import events
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.message import Message
from textual.widget import Widget
from textual.widgets import Input

from total.report.terminal import printable
from total.tables import kinds
from total.tables.cells import Cell, cell_text
from total.tables.schema import TABLES, Column
from total.tables.spec import Spec


class Chosen(Message):
    pass


class TextEditor(Input):
    def __init__(self, column: Column, cell: Cell | None) -> None:
        super().__init__(printable(cell_text(cell)), placeholder=column.default or "", compact=True)
        self.cursor_blink = False
        self._kind, self._original, self._original_text = column.kind, cell, self.value

    @property
    def cell(self) -> Cell | None:
        if self.value == self._original_text:
            return self._original
        return self._kind.typed(self.value) if self.value.strip() else None


class _Options(Widget, can_focus=True):
    """Options side by side, with a cursor. Where they do not fit, those near the cursor are shown."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "step(-1)", "Choose", key_display="← →"),
        Binding("right", "step(1)", "Choose", show=False),
    ]

    def __init__(self, options: list[str], cursor: int, when_empty: str) -> None:
        super().__init__(classes="options")
        self.options, self.cursor, self._when_empty = options, cursor, when_empty

    def mark(self, option: str) -> str:
        raise NotImplementedError

    def is_chosen(self, option: str) -> bool:
        raise NotImplementedError

    def move_to(self, cursor: int) -> None:
        self.cursor = cursor
        self.refresh()

    def _labels(self) -> tuple[int, list[Content]]:
        labels = []
        for index, option in enumerate(self.options):
            style = "bold" if self.is_chosen(option) else "dim"
            label = Content.styled(f"{self.mark(option)} {printable(option)}", style)
            is_cursor = self.has_focus and index == self.cursor
            labels.append(Content.styled(label.plain, "reverse bold") if is_cursor else label)
        first = 0
        while (
            first < self.cursor
            and sum(len(label) + 2 for label in labels[first : self.cursor + 1]) > self.size.width > 0
        ):
            first += 1
        return first, labels[first:]

    def render(self) -> Content:
        first, labels = self._labels()
        if not labels:
            return Content.styled(self._when_empty, "reverse" if self.has_focus else "dim")
        return Content("‹ " * bool(first)) + Content("  ").join(labels)

    def action_step(self, step: int) -> None:
        if self.options:
            self.move_to((max(self.cursor, -(step > 0)) + step) % len(self.options))

    def on_key(self, event: events.Key) -> None:
        if event.is_printable and event.character and event.key != "space":
            event.stop()
            for offset in range(1, len(self.options) + 1):
                index = (self.cursor + offset) % len(self.options)
                if self.options[index].lower().startswith(event.character.lower()):
                    self.move_to(index)
                    break

    def on_click(self, event: events.Click) -> None:
        first, labels = self._labels()
        edge = 2 * bool(first)
        for index, label in enumerate(labels, first):
            edge += len(label) + 2
            if event.x < edge:
                self.pick(index)
                break

    def pick(self, index: int) -> None:
        self.move_to(index)


class ChoiceEditor(_Options):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("space", "step(1)", "Next choice", show=False)]

    def __init__(self, options: list[str], cell: Cell | None, default: str | None = None, when_empty: str = "") -> None:
        current = default if cell is None else cell_text(cell)
        matches = [option for option in options if option == current or option == (current or "").strip().lower()]
        super().__init__(
            options, options.index(current if current in options else matches[0]) if matches else -1, when_empty
        )
        self._original, self._original_cursor = cell, self.cursor

    @property
    def cell(self) -> Cell | None:
        return self._original if self.cursor == self._original_cursor else self.options[self.cursor]

    def is_chosen(self, option: str) -> bool:
        return self.cursor >= 0 and self.options[self.cursor] == option

    def mark(self, option: str) -> str:
        return "●" if self.is_chosen(option) else "○"

    def move_to(self, cursor: int) -> None:
        super().move_to(cursor)
        self.post_message(Chosen())


class ListEditor(_Options):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("space", "toggle_option", "Add or remove")]

    def __init__(self, options: list[str], cell: Cell | None, when_empty: str) -> None:
        listed = cell if isinstance(cell, list) else [] if cell is None else [cell]
        self.chosen = [cell_text(name) for name in listed]
        # A name that refers to nothing is shown too, so that it can be taken out.
        super().__init__(list(dict.fromkeys([*options, *self.chosen])), 0, when_empty)
        self._original, self._original_chosen = cell, self.chosen.copy()

    @property
    def cell(self) -> Cell | None:
        return self._original if self.chosen == self._original_chosen else self.chosen.copy() or None

    def is_chosen(self, option: str) -> bool:
        return option in self.chosen

    def mark(self, option: str) -> str:
        return f"[{self.chosen.index(option) + 1 if option in self.chosen else ' '}]"

    def action_toggle_option(self) -> None:
        if self.options:
            option = self.options[self.cursor]
            self.chosen = [name for name in self.chosen if name != option] + [option] * (option not in self.chosen)
            self.refresh()
            self.post_message(Chosen())

    def pick(self, index: int) -> None:
        self.move_to(index)
        self.action_toggle_option()


Editor = TextEditor | ChoiceEditor | ListEditor


def editor_for(column: Column, cell: Cell | None, spec: Spec) -> Editor:
    kind = column.kind
    if isinstance(kind, kinds.Choice):
        return ChoiceEditor(list(kind.meanings), cell, column.default)
    if isinstance(kind, kinds.Reference | kinds.References):
        names = [name for name in dict.fromkeys(spec.names(kind.table)) if name]
        when_empty = f"no {kind.table} yet: add one in tab {list(TABLES).index(kind.table) + 1}"
        if isinstance(kind, kinds.Reference):
            return ChoiceEditor(names, cell, when_empty=when_empty)
        return ListEditor(names, cell, when_empty)
    return TextEditor(column, cell)
