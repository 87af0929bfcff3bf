"""Standard output, for Rich."""

from rich.console import Console


class Terminal(Console):
    def __init__(self) -> None:
        super().__init__(highlight=False)

    def on_broken_pipe(self) -> None:
        # Rich would exit with 1, which here means that a requirement was not proved.
        raise BrokenPipeError
