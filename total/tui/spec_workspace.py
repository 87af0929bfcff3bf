"""The main screen for a spec, whose editor is its tables."""

from typing import ClassVar

from textual.binding import BindingType

from total.analysis.documents import SpecDocument
from total.diagnostics import CellPlace, Problem
from total.tables.checks import review
from total.tables.schema import TABLES
from total.tables.spec import Spec
from total.tui.draft import Draft
from total.tui.messages import SpecEdited
from total.tui.table_pane import TablePane
from total.tui.worker import Worker
from total.tui.workspace import Workspace, tab_keys


def _spec_of(draft: Draft) -> Spec:
    assert isinstance(draft.document, SpecDocument)
    return draft.document.spec


class SpecWorkspace(Workspace):
    AUTO_FOCUS = "Grid"
    BINDINGS: ClassVar[list[BindingType]] = tab_keys([*TABLES, "results", ".ast", ".mod"])

    def __init__(self, draft: Draft, solver: Worker) -> None:
        self._review = review(_spec_of(draft))
        self._pane = TablePane(_spec_of(draft), self._review)
        super().__init__(draft, solver, self._pane, list(TABLES))

    @property
    def spec(self) -> Spec:
        return _spec_of(self.draft)

    @property
    def known_errors(self) -> tuple[Problem, ...]:
        return tuple(self._review.errors)

    @property
    def problems(self) -> tuple[Problem, ...]:
        return self._review.problems

    @property
    def flagged_tabs(self) -> set[int]:
        return {self.tabs.index(error.place.table) for error in self.known_errors if isinstance(error.place, CellPlace)}

    @property
    def is_typing(self) -> bool:
        return self._pane.form is not None

    def show_editor(self, tab: str) -> None:
        self._pane.go_to(tab)
        self.set_focus(self._pane.grid)

    def go_to(self, problem: Problem) -> None:
        assert isinstance(problem.place, CellPlace)
        self.action_tab(self.tabs.index(problem.place.table))
        self._pane.go_to(problem.place.table, problem.place.row, problem.place.column)

    def follow_document(self) -> None:
        self._review = review(self.spec)
        super().follow_document()
        self._pane.show(self.spec, self._review)

    def on_spec_edited(self, event: SpecEdited) -> None:
        self.draft.document = SpecDocument(event.spec)
        if event.is_final:
            self.draft.commit()
        self.follow_document()

    def on_edit_abandoned(self) -> None:
        self.draft.travel(0)
        self.follow_document()

    def action_travel(self, steps: int) -> None:
        before = self.spec
        self.app.clear_notifications()
        if not self.draft.travel(steps):
            self.notify(f"There is nothing to {'undo' if steps < 0 else 'redo'}.", timeout=2)
            return
        self.follow_document()
        changed = [table for table in TABLES if before.tables[table] != self.spec.tables[table]]
        if self.tab in TABLES and self.tab not in changed:
            self.action_tab(self.tabs.index(changed[0]))
