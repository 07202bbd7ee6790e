"""The list of commands, and the one place where errors become messages and exit statuses."""

from __future__ import annotations

import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer

from validation.cli import output
from validation.cli.common import Status

COMMANDS = {
    "Models": ("init", "schema", "convert", "graph"),
    "Figures": ("solve", "simulate", "check"),
    "Formulas and baselines": ("formula", "verify", "catalogue", "baseline"),
    "In operation": ("operate", "compare", "breakdown"),
    "Studies": ("sweep", "sensitivity", "find", "cut-sets", "importance"),
    "Queues, data and plans": ("coefficients", "fit", "test-plan"),
}
"""By heading. Each is the function of its name, in the module of its name."""


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"crossrel {version('crossrel')}")
        raise typer.Exit


def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """A reliability engine that checks its own answers. Start with `crossrel init`.

    Exit status: 0 fine, 1 something differs or is refuted, 2 bad input, 3 inconclusive,
    4 beyond the engine or its limits.
    """


def _app(arguments: Sequence[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown" if sys.stdout.isatty() else None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_about)
    headings = {name: heading for heading, names in COMMANDS.items() for name in names}
    for name in [arguments[0]] if arguments[0] in headings else headings:
        function = name.replace("-", "_")
        command = getattr(import_module(f"validation.cli.{function}"), function)
        app.command(name, rich_help_panel=headings[name])(command)
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and give its exit status."""
    if arguments is None:
        # Collecting garbage while libraries load, and again on exit, is a fifth of a short run.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = _app(arguments)(arguments, prog_name="crossrel", standalone_mode=False)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has gone, as `head` does; Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except Exception as error:
        return _report(error, as_json="--json" in arguments)
    return int(status or Status.OK)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    output.tell(f"warning: {message}")


def _report(error: Exception, as_json: bool) -> Status:
    from markov.model.errors import LimitError, ModelError

    status, message = Status.BEYOND_LIMITS, str(error)
    if isinstance(error, ModelError):
        status = Status.BAD_INPUT
    elif hasattr(error, "format_message"):
        status, message = Status.BAD_INPUT, f"{error.format_message()} (see --help)"
    elif isinstance(error, MemoryError):
        message = "out of memory; lower --max-states, or use `crossrel simulate`"
    elif not isinstance(error, LimitError):
        # Python's own status for a crash is 1, which a script would read as a verdict.
        if os.environ.get("CROSSREL_DEBUG"):
            raise error
        message = (
            f"a fault in crossrel itself ({type(error).__name__}: {error});"
            " set CROSSREL_DEBUG=1 for the details, and please report it"
        )
    partial = getattr(error, "partial", None)
    if as_json:
        output.print_json({"error": message} | (partial.to_dict() if partial else {}))
    elif partial:
        output.show(partial, as_json=False)
        print(flush=True)
    output.tell_error(message)
    return status
