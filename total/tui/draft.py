"""A spec being edited: its history, and its relation to a file."""

from pathlib import Path

from total.diagnostics import InputError, refusal
from total.files import read_text, write_text
from total.tables.reading import read_spec
from total.tables.spec import Spec

SUFFIX = ".toml"


class Draft:
    def __init__(self, spec: Spec, path: Path | None = None, suggested_name: str = "") -> None:
        self.spec = spec
        """What is on screen. While a form is open, it is ahead of the history."""
        self.path = path
        self.suggested_name = suggested_name
        self._history = [spec]
        self._position = 0
        self._saved = spec
        self._text_on_disk = spec.source if path and path.exists() else None

    @property
    def is_changed(self) -> bool:
        return self.spec != self._saved

    @property
    def is_on_disk(self) -> bool:
        return self._text_on_disk is not None

    def commit(self) -> None:
        if self.spec != self._history[self._position]:
            self._history[self._position + 1 :] = [self.spec]
            self._position += 1

    def travel(self, steps: int) -> bool:
        """Go back or forward in the history, if it reaches that far. No steps drops what is uncommitted."""
        if not 0 <= self._position + steps < len(self._history):
            return False
        self._position += steps
        self.spec = self._history[self._position]
        return True

    def would_overwrite(self, path: Path) -> bool:
        """Whether the file holds anything but what this draft last read or wrote."""
        try:
            return path.exists() and (path != self.path or read_text(path) != self._text_on_disk)
        except (InputError, OSError):
            return True

    def save(self, path: Path) -> None:
        from total.tables.writing import spec_text

        text = spec_text(self.spec)
        write_text(path, [text])
        self.path, self._saved, self._text_on_disk = path, self.spec, text


def open_path(path: Path) -> Draft:
    """Open a spec. A name that does not exist yet starts a new one."""
    try:
        if path.is_dir():
            raise refusal("This is a folder. Name a spec in it.")
        if not path.suffix and not path.exists():
            path = path.with_name(path.name + SUFFIX)
        if path.suffix.lower() != SUFFIX:
            raise refusal(f"This is not a spec: its name does not end in {SUFFIX}.")
        text = read_text(path) if path.exists() else ""
    except OSError as error:
        raise refusal(f"Cannot open this file: {error.strerror}.") from None
    return Draft(read_spec(text) if text else Spec.blank(path.stem), path)
