import math

from tests.helpers import assert_encloses
from tests.tui.driver import running

MODEL = "LAM = 1E-3;\nINPUT N;\nSPACE = (UP: 0..N); START = (N);\nDEATHIF UP = 0; (* x[/y] *)\nTRANTO UP-- BY UP*LAM;\n"


async def test_an_assist_file_is_given_values_edited_exported_and_saved(folder):
    (folder / "pair.ast").write_text(MODEL)
    async with running("pair.ast") as ui:
        await ui.see("N needs a value. Press i")
        await ui.type("i", "2", "enter")
        assert_encloses(await ui.bounds(), math.expm1(-0.01) ** 2)
        await ui.type("down", "down", "down", "enter", "X")
        await ui.see('Did you mean "DEATHIF"', "STALE")
        assert list(ui.app.screen._pane.area.marks) == [3]
        await ui.type("backspace", "up", "up", "up", "end", "left", "*5", "escape")
        await ui.until(lambda: not ui.app.screen.status.errors)
        assert_encloses(await ui.bounds(), math.expm1(-0.05) ** 2)
        await ui.type("2")
        await ui.see("x[/y]", "100.0%")
        await ui.type("x", "enter")
        await ui.see("Wrote pair.mod")
        await ui.type("s")
    assert (folder / "pair.ast").read_text() == MODEL.replace("1E-3", "1E-3*5")
    assert "LAM = 1E-3*5;\nN = 2;" in (folder / "pair.mod").read_text()


async def test_a_sure_file_shows_its_sweep_and_goes_to_its_errors(folder):
    (folder / "sweep.mod").write_text("X = 1 TO 3 BY 1;\n1,2 = X*1E-4;\n")
    async with running("sweep.mod") as ui:
        await ui.type("2")
        await ui.see("9.99500e-4", "2.99551e-3", "at its worst X = 3")
        await ui.type("1", "enter", "Y = Z;", "escape", "down")
        await ui.see("Z is not defined")
        await ui.type("p")
        assert ui.app.screen._pane.area.cursor_location == (0, 4)
        await ui.type("u")
        await ui.bounds()
