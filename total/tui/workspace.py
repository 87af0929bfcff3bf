"""The main screen: tabs over one spec, with its bounds always in view."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.message import Message
from textual.screen import Screen
from textual.widgets import Footer

from total.analysis.documents import SpecDocument
from total.diagnostics import CellPlace
from total.results import Result
from total.tables.checks import review
from total.tables.schema import TABLES
from total.tables.spec import Spec
from total.tui.bars import TabBar, TitleBar
from total.tui.code_view import CodeView
from total.tui.draft import Draft
from total.tui.jobs import Export, Exported, Failure, Job, Listing, Preview, Progress, Solve
from total.tui.messages import PickFile, ShowStart, SpecEdited
from total.tui.results_view import ResultsView
from total.tui.summary import Status, Summary, status_line
from total.tui.table_pane import TablePane
from total.tui.worker import Worker

TABS = [*TABLES, "results", ".ast", ".mod"]
_TITLES = [tab.capitalize() if tab != "parameters" else "Params" for tab in TABS]
_EXPORTS = (".ast", ".mod")


@dataclass
class _Update(Message):
    job: Job
    content: object


class Workspace(Screen[None]):
    AUTO_FOCUS = "Grid"
    BINDINGS: ClassVar[list[BindingType]] = [
        *(
            Binding(str(index + 1), f"tab({index})", f"Go to {tab}", show=False, tooltip=f"Show the {tab} tab.")
            for index, tab in enumerate(TABS)
        ),
        Binding("tab,right_square_bracket", "step_tab(1)", show=False),
        Binding("shift+tab,left_square_bracket", "step_tab(-1)", show=False),
        Binding("p", "next_problem", "Next problem", show=False, tooltip="Go to the next problem."),
        Binding("u,ctrl+z", "travel(-1)", "Undo", tooltip="Undo the last change."),
        Binding("r,ctrl+y", "travel(1)", "Redo", show=False, tooltip="Redo what was undone."),
        Binding("s,ctrl+s", "save(False)", "Save", tooltip="Save the spec."),
        Binding("S", "save(True)", "Save as", show=False, tooltip="Save the spec under another name."),
        Binding("x", "export", "Export", tooltip="Export the .ast and .mod files."),
        Binding("o", "open", "Open", show=False, tooltip="Open a file."),
        Binding("n", "start", "New", show=False, tooltip="Choose a starter or a blank system."),
        Binding("g", "solve", "Solve", show=False, tooltip="Solve again."),
        Binding("escape", "cancel", "Cancel", show=False, tooltip="Cancel the solve or the export."),
        Binding("question_mark,f1", "help", "Help", tooltip="Show the keys."),
        Binding("q", "quit", "Quit", tooltip="Leave total."),
    ]

    def __init__(self, draft: Draft, solver: Worker) -> None:
        super().__init__()
        self.draft = draft
        self.status = Status()
        self.tab = TABS[0]
        self._review = review(draft.spec)
        self._solver, self._previewer, self._exporter = solver, Worker(), Worker()
        self._solving: Solve | None = None
        self._previewing: Preview | None = None
        self._exporting: Export | None = None
        self._problem_index = -1
        self._title_bar, self._tab_bar, self._summary = TitleBar(), TabBar(), Summary()
        self._pane = TablePane(draft.spec, self._review)
        self._results, self._beside = ResultsView(), ResultsView(can_focus=False)
        self._code, self._code_beside = CodeView(), CodeView()
        self._code_beside.can_focus = False
        self._results.display = self._code.display = False

    def compose(self) -> ComposeResult:
        yield self._title_bar
        yield self._tab_bar
        with Horizontal(id="body"):
            yield Vertical(self._pane, self._results, self._code, id="main")
            yield Vertical(self._beside, self._code_beside, id="beside")
        yield self._summary
        yield Footer(compact=True, show_command_palette=False)

    def on_mount(self) -> None:
        self._follow_spec()

    def on_resize(self) -> None:
        self.call_after_refresh(self._preview)
        self._show_bars()

    def on_unmount(self) -> None:
        self._previewer.stop()
        self._exporter.stop()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return self._pane.form is None or action == "help"

    def on_spec_edited(self, event: SpecEdited) -> None:
        self.draft.spec = event.spec
        if event.is_final:
            self.draft.commit()
        self._follow_spec()

    def on_edit_abandoned(self) -> None:
        self.draft.travel(0)
        self._follow_spec()

    def action_travel(self, steps: int) -> None:
        before = self.draft.spec
        if not self.draft.travel(steps):
            self.notify(f"There is nothing to {'undo' if steps < 0 else 'redo'}.", timeout=2)
            return
        self._follow_spec()
        changed = _changed_tables(before, self.draft.spec)
        if self.tab in TABLES and self.tab not in changed:
            self.action_tab(TABS.index(changed[0]))

    def _follow_spec(self) -> None:
        self._review = review(self.draft.spec)
        if self._solving is None or self._solving.document != SpecDocument(self.draft.spec):
            self.action_solve()
        self._pane.show(self.draft.spec, self._review)
        self._show_bars()
        self._preview()

    def _show_bars(self) -> None:
        places = [problem.place for problem in self._review.errors]
        flagged = {TABS.index(place.table) for place in places if isinstance(place, CellPlace)}
        self._title_bar.show(self.draft)
        self._tab_bar.show(_TITLES, TABS.index(self.tab), flagged)

    def _set_status(self, status: Status) -> None:
        self.status = status
        self._summary.show(status, is_brief=self._pane.form is not None)
        self._results.show(status)
        self._beside.show(status)

    def _submit(self, worker: Worker, job: Job) -> None:
        worker.submit(job, lambda content: self.post_message(_Update(job, content)))

    def action_solve(self) -> None:
        if errors := tuple(self._review.errors):
            self._solving = None
            self._solver.cancel()
            self._set_status(Status(self.status.result, errors=errors))
        else:
            self._solving = Solve(SpecDocument(self.draft.spec))
            self._submit(self._solver, self._solving)
            self._set_status(Status(self.status.result, progress=""))

    def action_cancel(self) -> None:
        if self._exporting:
            self._exporter.cancel()
            self._end_export("The export was cancelled.")
        elif self.status.progress is not None:
            self._solving = None
            self._solver.cancel()
            self._set_status(replace(self.status, progress=None))

    def on__update(self, update: _Update) -> None:
        """Updates of a job that has been superseded may still be on their way, and are dropped here."""
        if update.job is self._solving:
            match update.content:
                case Progress(message):
                    self._set_status(replace(self.status, progress=message))
                case Failure(problems):
                    self._set_status(Status(self.status.result, errors=tuple(p for p in problems if p.is_error)))
                case Result() as result:
                    self._set_status(Status(result, is_current=True))
                    # Started now, it is warm when it is wanted and has not held up the first result.
                    self._previewer.start()
        elif update.job is self._previewing:
            match update.content:
                case Progress(message):
                    self._code_in_use.border_subtitle = message
                case Failure(problems):
                    self._show_instead_of_code(problems[0].message)
                case Listing(text):
                    self._code_in_use.border_subtitle = "x exports it"
                    self._code_in_use.show(text)
        elif update.job is self._exporting:
            match update.content:
                case Progress(message):
                    self._summary.border_subtitle = f"{message} · Esc cancels the export"
                case Failure(problems):
                    self._end_export(problems[0].message, is_error=True)
                case Exported(path, is_last):
                    self.notify(f"Wrote {path}", timeout=3, markup=False)
                    if is_last:
                        self._end_export()

    @property
    def _code_in_use(self) -> CodeView:
        return self._code if self.tab in _EXPORTS else self._code_beside

    def _preview(self) -> None:
        suffix = self.tab if self.tab in _EXPORTS else ".ast" if self.has_class("-wide") else None
        view = self._code_in_use
        view.border_title = "ASSIST model" if suffix == ".ast" else "SURE model"
        if suffix is None or self._review.errors:
            self._previewing = None
            self._previewer.cancel()
            self._show_instead_of_code(f"There is no model yet. {status_line(self.status).plain}")
        elif (job := Preview(SpecDocument(self.draft.spec), suffix)) != self._previewing:
            if view is self._code:
                view.show("", is_code=False)
            view.border_subtitle = "Generating…"
            self._previewing = job
            self._submit(self._previewer, job)

    def _show_instead_of_code(self, words: str) -> None:
        self._code_in_use.border_subtitle = ""
        self._code_in_use.show(textwrap.fill(words, 66), is_code=False)

    def action_tab(self, index: int) -> None:
        self.tab = TABS[index]
        shown = self._pane if self.tab in TABLES else self._results if self.tab == "results" else self._code
        for view in (self._pane, self._results, self._code):
            view.display = view is shown
        self.set_class(shown is self._results, "-on-results")
        self.set_class(shown is self._code, "-on-code")
        self._previewing = None
        if shown is self._pane:
            self._pane.go_to(self.tab)
        self.set_focus(self._pane.grid if shown is self._pane else shown)
        self._show_bars()
        self._preview()

    def action_step_tab(self, step: int) -> None:
        self.action_tab((TABS.index(self.tab) + step) % len(TABS))

    def action_next_problem(self) -> None:
        problems = self._review.errors or self._review.problems
        if not problems:
            self.notify("The tables have no problems.", timeout=2)
            return
        self._problem_index = (self._problem_index + 1) % len(problems)
        place = problems[self._problem_index].place
        assert isinstance(place, CellPlace)
        self.action_tab(TABS.index(place.table))
        self._pane.go_to(place.table, place.row, place.column)

    def action_save(self, rename: bool) -> None:
        from total.tui.filing import save

        save(self.app, self.draft, self._show_bars, rename=rename)

    def after_saving_or_discarding(self, then: Callable[[], object]) -> None:
        from total.tui.filing import save_or_discard

        save_or_discard(self.app, self.draft, then)

    def action_export(self) -> None:
        from total.tui.filing import choose_exports

        if self._review.errors:
            self.notify("There is no model to export yet. Press p for what is missing.", severity="warning")
        else:
            choose_exports(self.app, self.draft, _EXPORTS, self.tab if self.tab in _EXPORTS else None, self._export)

    def _export(self, paths: list[Path]) -> None:
        self._exporting = Export(SpecDocument(self.draft.spec), tuple(paths))
        self._summary.border_subtitle = "Exporting…"
        self._submit(self._exporter, self._exporting)

    def _end_export(self, words: str = "", *, is_error: bool = False) -> None:
        self._exporting = None
        self._summary.show(self.status)
        if words:
            self.notify(words, severity="error" if is_error else "information", timeout=10, markup=False)

    def action_open(self) -> None:
        self.after_saving_or_discarding(lambda: self.post_message(PickFile()))

    def action_start(self) -> None:
        self.after_saving_or_discarding(lambda: self.post_message(ShowStart()))

    def action_quit(self) -> None:
        self.after_saving_or_discarding(self.app.exit)

    def action_help(self) -> None:
        from total.tui.help import Help

        self.app.push_screen(Help())


def _changed_tables(before: Spec, after: Spec) -> list[str]:
    return [table for table in TABLES if before.tables[table] != after.tables[table]]
