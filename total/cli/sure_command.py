"""`sure`, `stem` and `paws`: the SURE language at a prompt, from a file, or from a pipe."""

import contextlib
import sys
from collections.abc import Iterable
from pathlib import Path

from total import __version__
from total.analysis.combining import any_fails
from total.analysis.runs import solve_pending
from total.cli.asking import Asker
from total.cli.outcomes import BAD_INPUT, exit_statuses, monitored, print_problems
from total.diagnostics import LimitError, Problem, Severity, refusal
from total.files import decoded_text, write_text
from total.report.nasa_tables import initial_text, orprob_lines, run_lines
from total.report.terminal import printable
from total.report.text_plot import plot_lines
from total.results import Run
from total.sure.pending import PendingModel
from total.sure.reader import Reader, is_unfinished
from total.sure.session import Host, Session

_USAGE = """Usage: {name} [FILE]

{what}

With FILE (.mod may be left off), reads and solves it. With a pipe, reads statements from that.
Otherwise it prompts: type statements, READ a file, then RUN, and EXIT to leave."""
_WHAT = {
    "sure": "Bounds the failure probability of a semi-Markov model by White's method.",
    "exact": "Solves a model as a Markov chain, reading <mean, sd, p> as the rate p/mean.",
}


class _Console(Host):
    def __init__(self, method: str) -> None:
        self._method = method
        self._model_file: Path | None = None
        self._files_read: list[Path] = []
        self._outputs: dict[Path, str] = {}
        self._echoed: dict[Reader, tuple[int, int]] = {}
        self._asker = Asker(sys.stdout)
        self._run_count = 0
        self.piped: Reader | None = None

    def run(self, model: PendingModel, output: str | None) -> Run:
        with monitored() as monitor:
            run = solve_pending(model, self._method, monitor)
        self._run_count += 1
        special = model.definitions.current.constants
        name = printable(str(self._model_file or "(standard input)"))
        self._emit(run_lines(run, self._run_count, name, special["LIST"], special["WARNDIG"]), output)
        if special["LIST"] >= 3 and run.variable is None:
            self._write((self._model_file or Path("sure")).with_suffix(".ini"), initial_text(run.points[0]))
        warnings = dict.fromkeys(warning for point in run.points for warning in point.warnings)
        print_problems([Problem(warning, None, Severity.WARNING) for warning in warnings], "")
        return run

    def _emit(self, lines: Iterable[str], file: str | None = None) -> None:
        text = "".join(f"{line}\n" for line in lines)
        if file is None:
            print(text, end="", flush=True)
        else:
            self._outputs[Path(file)] = self._outputs.get(Path(file), "") + text
            self._write(Path(file), self._outputs[Path(file)])

    def _write(self, path: Path, text: str) -> None:
        if path.suffix.lower() != ".ini" and path.resolve() in self._files_read:
            raise refusal(f"{path} is an input, and the output would replace it. Choose another name.")
        write_text(path, [text])

    def ask(self, name: str) -> str | None:
        if self.piped is None:
            return self._asker(f"   {name}?")
        answer = self.piped.take_answer()
        print(f"   {name}? {printable(answer or '')}")
        return answer

    def complain(self, problem: Problem) -> None:
        sys.stdout.flush()
        print_problems([problem], "")

    def say(self, text: str, file: str | None = None) -> None:
        self._emit([text], file)

    def echo(self, reader: Reader, is_on: bool) -> None:
        start, number = self._echoed.get(reader, (0, 1))
        end = reader.text.find("\n", reader.position) + 1 or len(reader.text)
        if end > start:
            lines = reader.text[start:end].removesuffix("\n").split("\n")
            self._echoed[reader] = end, number + len(lines)
            if is_on:
                self._emit(f"{n}: {printable(line)}" for n, line in enumerate(lines, number) if line.strip())

    def combine(self, runs: list[Run], level: float) -> None:
        self._emit(orprob_lines(any_fails(runs), runs, level))

    def plot(self, run: Run, scale: str) -> None:
        self._emit(list(plot_lines(run, "X" in scale, "Y" in scale)))

    def opened(self, path: Path) -> None:
        self._files_read.append(path.resolve())
        if path.suffix.lower() != ".ini":
            self._model_file = path


def run_sure(name: str, arguments: list[str]) -> int:
    method = "sure" if name == "sure" else "exact"
    if arguments in (["-h"], ["--help"], ["--version"]):
        print(f"total {__version__}" if arguments == ["--version"] else _USAGE.format(name=name, what=_WHAT[method]))
        return 0
    with exit_statuses(""):
        if len(arguments) > 1 or any(word.startswith("-") for word in arguments):
            raise refusal(f"Usage: {name} [FILE]")
        console = _Console(method)
        session = Session(console)
        print(f"\n{name.upper()} (total {__version__})\n")
        if arguments:
            session.read_file(session.find(arguments[0]), echoes=True)
        elif sys.stdin.isatty():
            _converse(session)
            return 0
        else:
            console.piped = Reader(decoded_text(sys.stdin.buffer.read()), is_typed=True)
            session.read(console.piped)
        if not session.has_ended:
            session.finish()
    return BAD_INPUT if session.error_count else 0


def _converse(session: Session) -> None:
    with contextlib.suppress(ImportError):
        # Loading it gives input() line editing and history.
        import readline  # noqa: F401
    number, text = 1, ""
    while not session.has_ended:
        try:
            text += input(f"{number}? ") + "\n"
            number += 1
            if is_unfinished(text):
                continue
            session.read(Reader(text, is_typed=True), forgives=True)
        except EOFError:
            print()
            return
        except KeyboardInterrupt:
            print("\nStopped. EXIT leaves.")
        except LimitError as error:
            print_problems([Problem(str(error))], "")
        text = ""
