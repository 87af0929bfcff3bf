"""The command line."""

import os
import sys

_COMMANDS = ("check", "solve", "export")


def main() -> None:
    # The matrices here are sparse or tiny, so a pool of threads would only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Looking for pydantic's plugins reads the metadata of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    arguments = sys.argv[1:]
    if len(arguments) <= 1 and not any(word in _COMMANDS or word.startswith("-") for word in arguments):
        # `total [FILE]` has no options, and the first frame should not wait for a parser of them.
        from total.cli.interface import open_interface

        sys.exit(open_interface(arguments[0] if arguments else None, _COMMANDS))
    from total.cli.commands import app

    app(prog_name="total")
