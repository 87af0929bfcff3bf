"""`total check`, `total solve` and `total export`."""

import sys
from enum import StrEnum
from functools import cache
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from total import __version__
from total.analysis.documents import Document, SpecDocument, open_document
from total.analysis.sweeps import Sweep, solve_sweep
from total.cli import NASA_COMMANDS, run_nasa_command
from total.cli.asking import Asker
from total.cli.outcomes import NOT_PROVED, exit_statuses, monitored, print_problems
from total.cli.outputs import output_text
from total.cli.settings import split_settings
from total.diagnostics import Severity, counted, refusal
from total.progress import DEFAULT_MAX_STATES
from total.report.data import result_csv, result_json
from total.report.numbers import upper_text
from total.report.terminal import printable, result_view
from total.report.trees import system_view
from total.tables.checks import review

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    subcommand_metavar="[FILE | COMMAND [ARGS]...]",
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit status: 0 done, 1 --require not proved, 2 bad input, 3 a limit reached.",
)


class Method(StrEnum):
    TIGHT = "tight"
    SURE = "sure"
    EXACT = "exact"


File = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="A spec (.toml), an ASSIST file (.ast) or a SURE file (.mod).", readable=False),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Override a parameter, a constant, or a cell as ROW.column, or answer an INPUT. Repeatable.",
    ),
]
MaxStates = Annotated[int, typer.Option(min=1, metavar="N", help="Stop with status 3 past this many states.")]

MaxMemory = Annotated[
    float | None,
    typer.Option(
        min=1e-6, metavar="GB", help="Stop with status 3 past this much memory. Default: 3/4 of what is free."
    ),
]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"total {__version__}")
        raise typer.Exit


@app.callback()
def total(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Bounds on the failure probability of fault-tolerant computers.

    With no command, `total` opens the terminal UI, and `total FILE` opens that file in it.
    """


def _load(file: Path, settings: list[str] | None) -> Document:
    return open_document(file, cache(Asker(sys.stderr if sys.stdin and sys.stdin.isatty() else None))).with_settings(
        split_settings(settings or ())
    )


@app.command()
def check(
    file: File,
    settings: Settings = None,
    draw: Annotated[
        bool | None,
        typer.Option(help="Draw a spec as it was understood, with its assumptions. Default: on a terminal."),
    ] = None,
    max_states: MaxStates = DEFAULT_MAX_STATES,
    max_memory: MaxMemory = None,
) -> None:
    """List every problem, without solving, and draw a spec as a tree."""
    with exit_statuses(str(file)):
        document = _load(file, settings)
        with monitored(max_states, max_memory) as monitor:
            warnings = [each for each in document.check(monitor) if each.severity is not Severity.MINOR]
        if isinstance(document, SpecDocument) and (sys.stdout.isatty() if draw is None else draw):
            Console(highlight=False).print(system_view(review(document.spec).require_system()), "")
        print_problems(warnings, str(file))
        print(f"{printable(str(file))}: no errors" + (f", {counted(len(warnings), 'warning')}" if warnings else ""))


@app.command()
def solve(
    file: File,
    method: Annotated[Method, typer.Option(case_sensitive=False, help="How to solve.")] = Method.TIGHT,
    time: Annotated[str | None, typer.Option(metavar="T", help="Mission time, such as 10 or '90 min'.")] = None,
    settings: Settings = None,
    vary: Annotated[
        str | None, typer.Option(metavar="NAME=FROM:TO:POINTS[:log]", help="Solve at several values of one name.")
    ] = None,
    require: Annotated[
        float | None, typer.Option(metavar="P", help="Exit with status 1 unless every upper bound is at most P.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    max_states: MaxStates = DEFAULT_MAX_STATES,
    max_memory: MaxMemory = None,
) -> None:
    """Print bounds on the probability of failure, and its causes."""
    with exit_statuses(str(file)):
        if json and csv:
            raise refusal("Choose --json or --csv, not both.")
        if require is not None and not 0 <= require <= 1:
            raise refusal(f"--require takes a probability from 0 to 1, not {require}.")
        if time is not None and vary and vary.partition("=")[0].strip().lower() in ("time", "mission_time"):
            raise refusal("Choose --time or a --vary of the time, not both.")
        document = _load(file, settings)
        if time is not None:
            document = document.with_time(time)
        with monitored(max_states, max_memory) as monitor:
            result = (
                solve_sweep(document, Sweep.parse(vary), method.value, monitor)
                if vary
                else document.solve(method.value, monitor)
            )
        print_problems(result.problems, str(file))
        if json or csv:
            sys.stdout.write(result_json(result) if json else result_csv(result))
            print(*result.notes, sep="\n", end="\n" * bool(result.notes), file=sys.stderr)
        else:
            Console(highlight=False).print(result_view(result))
        for printout in result.printouts:
            print(output_text(printout), end="", file=sys.stderr if json or csv else sys.stdout, flush=True)
        worst = max(point.upper for run in (*result.runs, result.headline) for point in run.points)
        if require is not None and worst > require:
            print(f"Not proved: the upper bound {upper_text(worst)} is above {require:g}.", file=sys.stderr)
            raise typer.Exit(NOT_PROVED)


@app.command()
def export(
    file: File,
    output: Annotated[
        Path,
        typer.Option("-o", "--output", metavar="OUT", readable=False, help="A name ending in .ast, .mod or .toml."),
    ],
    settings: Settings = None,
    max_states: MaxStates = DEFAULT_MAX_STATES,
    max_memory: MaxMemory = None,
) -> None:
    """Write a spec as an ASSIST (.ast) or SURE (.mod) model, or an ASSIST file as a SURE one."""
    with exit_statuses(str(file)):
        document = _load(file, settings)
        if output.exists() and output.samefile(file):
            raise refusal("The export would replace its own input. Choose another name.")
        with monitored(max_states, max_memory) as monitor:
            warnings = document.export(output, monitor)
        print_problems(warnings, str(file))


def _nasa_command(context: typer.Context) -> None:
    raise typer.Exit(run_nasa_command(context.info_name or "", context.args))


for _name, _help in NASA_COMMANDS.items():
    _settings = {"allow_extra_args": True, "ignore_unknown_options": True}
    app.command(_name, help=_help, context_settings=_settings, add_help_option=False)(_nasa_command)
