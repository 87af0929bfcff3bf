"""The two lines at the top of the screen: the title and the tabs."""

from textual.content import Content
from textual.style import Style
from textual.widgets import Static

from total.report.terminal import printable
from total.tui.draft import Draft


class TitleBar(Static):
    def show(self, draft: Draft) -> None:
        file = printable(draft.path.name) if draft.path and draft.path.name != draft.title else ""
        state = "● unsaved changes" if draft.is_changed else "" if draft.is_on_disk else "not saved yet"
        room = max(10, self.app.size.width - len(file) - len(state) - 15)
        self.update(
            Content.assemble(
                ("total", "bold $accent"),
                "  ",
                Content.styled(printable(draft.title), "bold").truncate(room, ellipsis=True),
                f"  {file}" if file else "",
                (f"  {state}", "$text-warning" if draft.is_changed else "dim"),
            )
        )


class TabBar(Static):
    def show(self, titles: list[str], current: int, flagged: set[int]) -> None:
        """Tabs with errors are `flagged`."""
        tabs = []
        for index, title in enumerate(titles):
            mark = ("✗", "bold $text-error") if index in flagged else " "
            tab = Content.assemble(" ", (str(index + 1), "$accent"), " ", title, mark)
            if index == current:
                tab = Content.styled(tab.plain, "bold reverse")
            tabs.append(tab.stylize(Style.from_meta({"@click": f"screen.tab({index})"})))
        self.update(Content(" " if self.app.size.width >= 90 else "").join(tabs))
