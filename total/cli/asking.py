"""Answers to INPUT, from the terminal or from a pipe."""

import sys
from typing import TextIO


class Asker:
    """An answer ends at a semicolon, or at the end of a line if it is complete there."""

    def __init__(self, prompts: TextIO | None) -> None:
        self._prompts = prompts
        self._unread = ""

    def __call__(self, prompt: str) -> str | None:
        if self._prompts:
            print(prompt, end=" ", file=self._prompts, flush=True)
        while ";" not in self._unread and not _is_complete(self._unread):
            line = sys.stdin.readline() if sys.stdin else ""
            if not line:
                break
            self._unread += line
        answer, semicolon, self._unread = self._unread.partition(";")
        if self._prompts and not sys.stdin.isatty():
            print(answer.strip(), file=self._prompts)
        if not answer.strip() and semicolon:
            # The semicolon of an answer that had already ended with its line.
            return self(prompt)
        return answer.strip() or None


def _is_complete(text: str) -> bool:
    is_balanced = text.count("(") + text.count("[") <= text.count(")") + text.count("]")
    return is_balanced and text.strip()[-1:] not in "+-*/,"
