import shutil

import pytest

from tests.helpers import ROOT, assert_encloses
from tests.tui.driver import running


@pytest.fixture
def supplies(folder):
    text = (ROOT / "specs" / "two-triads-three-supplies.toml").read_text()
    (folder / "plain.toml").write_text(text[: text.index("[[dependencies]]")])
    return folder / "plain.toml"


async def test_a_dependency_is_added_drawn_and_saved(supplies):
    async with running(supplies) as ui:
        await ui.bounds()
        assert "Dependencies" not in ui.text
        await ui.type("+")
        await ui.see("More tables", "Phases")
        await ui.type("enter", "a", "tab", "s", "space", "tab", "space", "enter")
        await ui.see("D Dependencies")
        assert_encloses(await ui.bounds(), 7.2285496e-8, slack=1e-7)
        await ui.type("v")
        await ui.see("supplies 2 → triads 1.2, triads 2.2", "Assumptions")
        await ui.type("escape", "s")
        await ui.see("Saved")
    assert 'supplier = ["supplies"]' in supplies.read_text()


async def test_a_contradiction_is_shown_at_its_cell(supplies):
    async with running(supplies) as ui:
        await ui.type("D", "a", "tab", "space", "tab", "space", "enter", "1")
        await ui.see("power.feeds: This closes a cycle", "Dependencies✗")
        await ui.type("p")
        await ui.see("▸ feeds")


async def test_extra_fields_stay_out_of_the_way_until_they_are_asked_for(supplies):
    async with running(supplies) as ui:
        await ui.type("2", "enter")
        await ui.see("more…")
        assert "repair_coverage" not in ui.text
        await ui.type("shift+tab", "space", "2 h")
        await ui.see("▸ repair", "repair_coverage")
        await ui.type("enter", "1", "enter", "shift+tab", "space", "tab", "4 h", "enter")
        await ui.see("unavailability")
        await ui.type("6")
        await ui.see("Availability: 0.99999")


async def test_phases_and_levels_are_edited_and_shown(folder):
    async with running(shutil.copy(ROOT / "specs" / "launch-and-orbit.toml", folder)) as ui:
        before = await ui.bounds()
        await ui.type("P", "enter", *["tab"] * 4, "cpu = 3", "enter")
        assert (await ui.bounds()).lower > before.upper
        await ui.type("enter", "tab", "tab", "left", "enter", "6")
        await ui.see("Falls below the level", "voted control", "launch · a computer: not met")
