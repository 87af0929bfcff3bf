import shutil

import pytest
from textual import events

from tests.helpers import ROOT, close_to
from tests.tui.driver import running


@pytest.fixture
def sift(folder):
    return shutil.copy(ROOT / "specs" / "sift.toml", folder)


@pytest.mark.parametrize("size", [(80, 24), (160, 50)])
async def test_why_what_if_and_the_pin(sift, folder, size):
    async with running(sift, size) as ui:
        before = await ui.bounds()
        await ui.type("*", "/")
        await ui.see("What is enough?")
        await ui.type("enter")
        await ui.see("Likeliest sequences", "14,500 h", "No single point")
        await ui.type("escape", "2", "right", "w")
        await ui.see("What if processor.permanent is from 1e-5 to 1e-3", "target 1e-9")
        await ui.until(lambda: ui.app.screen.swept.done == 25)
        assert ui.app.screen.swept.result.runs[0].points[12].upper == close_to(before.upper)
        await ui.type("x", "enter")
        await ui.see("Wrote")
        await ui.type("e", "x", "enter")
        await ui.see("In the range")
        await ui.type("escape", *["up"] * 12, "enter")
        await ui.see("lower than the pin")
        await ui.type("6")
        await ui.see("processor.permanent: 1e-4 → 1e-05")
    assert len((folder / "sweep-processor-permanent.csv").read_text().splitlines()) == 26


async def test_a_search_gathers_choices_and_its_design_is_taken(sift):
    async with running(sift) as ui:
        await ui.type("3", "right", "right", "f", "3..6", "enter")
        await ui.see("Cheapest that meets 1e-9: sextet.size = 5")
        await ui.type("a", "sextet.degrad", "tab", "none,by-one", "enter")
        await ui.see("Did you mean")
        await ui.type("shift+tab", "end", "e", "enter")
        await ui.until(lambda: len(ui.app.screen.found.designs) == 8)
        await ui.type("f")
        await ui.see("Risk against units")
        await ui.type("f", "enter")
        await ui.see("unsaved changes")
        assert ui.app.screen.spec.tables["groups"][0].cells["size"] == "5"


async def test_states_are_walked_and_constants_swept_in_an_assist_file(folder):
    async with running(shutil.copy(ROOT / "examples" / "pruned-network.ast", folder)) as ui:
        await ui.bounds()
        await ui.type("b")
        await ui.see("State 3 of", "a switch fails", "probability at the end: 0.9936")
        await ui.type("enter")
        await ui.see("Path: 3 → 4", "DOWN=[T,F,", "the ring is cut")
        await ui.type("left", "g", "1", "enter")
        await ui.see("Path: 3 → 1")
        await ui.type("escape", *["down"] * 4, "w")
        await ui.see("What if LAMBDA is from 2e-6 to 2e-4")


async def test_rows_are_pasted_or_imported(sift, folder):
    (folder / "parts.csv").write_text("name,permanent\nprocessor,1e-3\n")
    async with running(sift) as ui:
        await ui.type("2")
        ui.app.post_message(events.Paste("name\tpermanent\r[b]bus\t2 FIT\r"))
        await ui.see("[b]bus", "now has 2 rows")
        await ui.type("i", "none.csv", "enter")
        await ui.see("no such file")
        await ui.type(*["backspace"] * 8, "parts.csv", "enter")
        await ui.until(lambda: ui.app.screen.spec.names("components") == ["processor"])
