import re

from tests.helpers import ROOT, run_shown_commands
from tests.tui.driver import running

KEYS = {"Enter": "enter", "Tab": "tab", "Space": "space", "End": "end", "Esc": "escape", "Right": "right"}


async def test_the_tutorial_can_be_followed(folder):
    page = (ROOT / "docs" / "tutorial.md").read_text()
    steps = re.findall(r"^\| .* \| (`.*`) \| (`.*`) \|$", page, re.MULTILINE)
    assert len(steps) == page.count("\n| ") - page.count("\n| Step")
    async with running() as ui:
        for typed, seen in steps:
            for word, _, times in (each.partition("×") for each in re.findall("`(.*?)`", typed)):
                await ui.type(*[KEYS.get(word, word)] * int(times or 1))
            await ui.see(*re.findall("`(.*?)`", seen))
    assert "4.68898e-10" in (folder / "pitch-computer.html").read_text()
    run_shown_commands("docs/tutorial.md")
