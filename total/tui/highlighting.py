"""Finds the spans to highlight in ASSIST and SURE text."""

import re
from collections.abc import Iterator

_KEYWORDS = (
    "SPACE START DEATHIF PRUNEIF PRUNIF ASSERT TRANTO BY FAST IF THEN ELSE ENDIF FOR IN ENDFOR OF ARRAY BOOLEAN "
    "IMPLICIT FUNCTION VARIABLE INPUT AND OR XOR NOT DIV MOD CYC ONEDEATH COMMENT ECHO TRIM WITH C_OPTION "
    "PRUNESTATES TO RUN"
)
_TOKEN = re.compile(
    r"(?P<comment>\(\*.*?(?:\*\)|\Z)|\{[^}]*\}?)"
    r'|(?P<string>"[^"]*"?)'
    rf"|(?P<keyword>\b(?:{'|'.join(_KEYWORDS.split())})\b)"
    r"|(?P<number>\b(?:\d+(?:\.(?!\.)\d*)?(?:[ED][-+]?\d+)?|TRUE\b|FALSE\b))",
    re.IGNORECASE | re.DOTALL,
)
_ENCLOSED = re.compile(r'\(\*.*?(?:\*\)|\Z)|\{[^}]*\}?|"[^"]*"?', re.DOTALL)

STYLE_CLASSES = {f"code--{kind}" for kind in _TOKEN.groupindex}
Span = tuple[int, int, str]


class Highlighter:
    """Highlights any line on request, knowing only which lines begin inside a comment or a quote."""

    def __init__(self, text: str) -> None:
        self.lines = text.split("\n")
        self._openings: dict[int, str] = {}
        line = position = 0
        for match in _ENCLOSED.finditer(text):
            if "\n" in match[0]:
                line += text.count("\n", position, match.start())
                position = match.start()
                opening = "(*" if match[0][0] == "(" else match[0][0]
                self._openings |= dict.fromkeys(range(line + 1, line + 1 + match[0].count("\n")), opening)

    def spans(self, number: int) -> Iterator[Span]:
        opening = self._openings.get(number, "")
        for match in _TOKEN.finditer(opening + self.lines[number]):
            yield max(0, match.start() - len(opening)), match.end() - len(opening), match.lastgroup or ""
