"""The `wctail` command: a thin shell over the Python API. Commands import what they need when they run."""

import atexit
import gc
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import click

from .._version import __version__
from ..errors import InputError
from ..originals import protecting
from ..text import printable
from ..wording import command_line
from . import (
    assumptions,
    backtest,
    benchmark,
    capital,
    costs,
    exhibit,
    experience,
    pricing,
    reserve,
    roll_forward,
)
from .options import unwinding_on_sigterm, warn
from .tail import tail


@contextmanager
def _warnings_as_notes() -> Iterator[None]:
    """Notes are part of a command's answer, whatever Python has been told to do with warnings."""
    with warnings.catch_warnings(action="default", category=UserWarning):
        warnings.showwarning = lambda message, *_: warn([str(message)])
        yield


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        """In the order of use, not of the alphabet."""
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        # BLAS starts a thread per core on import, and no command needs them.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # Collecting garbage among a million freshly imported objects, and again at exit, costs 0.3 s.
        gc.set_threshold(700_000)
        atexit.register(gc.freeze)
        if hasattr(sys.stdout, "reconfigure"):  # piped on Windows, it has only the local code page
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            with command_line(), _warnings_as_notes(), unwinding_on_sigterm(), protecting():
                return super().invoke(ctx)
        except KeyboardInterrupt as error:
            click.echo("\n".join(["Stopped.", *getattr(error, "__notes__", ())]), err=True)
            sys.exit(1)
        except BrokenPipeError:
            raise
        except EOFError as error:  # which click would show only as "Aborted!"
            raise click.ClickException(
                f"A file ends too soon ({error}). Try installing wctail again."
            ) from None
        except (InputError, OSError, MemoryError) as error:
            message = "\n".join([str(error) or "out of memory.", *getattr(error, "__notes__", ())])
            click.echo("Error: " + "\n".join(map(printable, message.split("\n"))), err=True)
            sys.exit(2 if isinstance(error, InputError) else 1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="wctail")
def main() -> None:
    """Monte Carlo reserves for lifetime workers' compensation claims.

    Start with `wctail init DIR`.
    """


for _command in (
    reserve.init,
    reserve.check,
    reserve.expect,
    reserve.run,
    reserve.explain,
    reserve.summary,
    exhibit.exhibit,
    *capital.COMMANDS,
    costs.costs,
    experience.experience,
    backtest.backtest,
    roll_forward.roll_forward,
    pricing.price,
    tail,
    assumptions.mortality,
    assumptions.fit_inflation,
    assumptions.schema,
    benchmark.bench,
):
    main.add_command(_command)


def program() -> None:
    """The installed command. After a failure it does not wait for threads that are still compiling."""
    try:
        main()
    except SystemExit as end:
        if isinstance(end.code, int) and end.code and threading.active_count() > 1:
            with suppress(OSError):
                sys.stdout.flush()
            os._exit(end.code)
        raise
