"""The causes of failure, with their bounds and shares."""

from typing import ClassVar

from rich.console import Group, RenderableType
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.content import Content
from textual.widgets import Static

from total.diagnostics import Severity
from total.report.terminal import causes_table, sweep_table
from total.tui.details import place_words
from total.tui.rows import problem_line
from total.tui.summary import Status, status_line

SCROLL_KEYS: list[BindingType] = [
    Binding("j", "scroll_down", show=False),
    Binding("k", "scroll_up", show=False),
    Binding("h", "scroll_left", show=False),
    Binding("l", "scroll_right", show=False),
]
_WIDTH_OF_NUMBERS = 38


class ResultsView(VerticalScroll):
    BINDINGS: ClassVar[list[BindingType]] = SCROLL_KEYS

    def __init__(self, *, can_focus: bool = True) -> None:
        super().__init__(can_focus=can_focus)
        self._status = Status()
        self._tables, self._notes = Static(), Static(classes="notes")

    def compose(self) -> ComposeResult:
        yield self._tables
        yield self._notes

    def on_resize(self) -> None:
        self.show(self._status)

    def show(self, status: Status) -> None:
        self._status = status
        if not self.size.width:
            return
        result = status.result
        self.border_title = "Why it fails" + " (STALE)" * status.is_stale
        self._tables.set_class(status.is_stale, "-stale")
        parts: list[RenderableType] = []
        for number, run in enumerate(result.runs if result else (), 1):
            parts += [Text(f"Run {number}", "bold")] if result and len(result.runs) > 1 else []
            point = max(run.points, key=lambda each: each.upper)
            if run.variable:
                parts += [
                    sweep_table(run, result.target if result else None),
                    "",
                    Text(f"At {run.variable} = {point.value:g}"),
                ]
            room = self.size.width - _WIDTH_OF_NUMBERS - max((len(cause.label) for cause in point.causes), default=0)
            parts.append(causes_table(point, bar_width=min(room, 40) if room >= 5 else 0))
        self._tables.update(Group(*parts))
        self._tables.display = bool(parts)
        notes = [problem_line(problem, place_words(problem)) for problem in status.errors]
        if result and status.is_current:
            warnings = [problem for problem in result.problems if problem.severity is not Severity.MINOR]
            notes += [*map(Content, result.notes), *(problem_line(each, place_words(each)) for each in warnings)]
        elif not notes:
            notes.append(status_line(status))
        self._notes.display = bool(notes)
        self._notes.update(Content("\n").join(notes))
