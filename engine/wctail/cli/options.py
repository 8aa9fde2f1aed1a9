"""Arguments and options that several commands share."""

import functools
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import wctail

from ..errors import InputError
from ..text import printable, user_path

if TYPE_CHECKING:
    from ..api.results import Results
    from ..api.scenario import Scenario


class _UserPath(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(user_path(value), param, ctx)


PATH = _UserPath(path_type=Path)
scenario_argument = click.argument("scenario", type=PATH)
run_argument = click.argument("run", type=PATH)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON for scripts.")
set_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="Override a key, such as medical.inflation=0.07. Can be repeated.",
)


def out_options(description: str) -> Callable[[Any], Any]:
    """An optional output file, and leave to replace it."""

    def needs_out(ctx: click.Context, _: Any, force: bool) -> bool:
        if force and ctx.params.get("out") is None:
            raise click.UsageError("--force replaces the file given by --out, so it needs that.")
        return force

    out = click.option("--out", type=PATH, is_eager=True, help=description)
    force = click.option("--force", is_flag=True, callback=needs_out, help="Replace that file if it exists.")
    return lambda command: out(force(command))


def table_options(argument: str) -> Callable[[Any], Any]:
    """The reader's options for a table argument, which the command then gets as a dict with them."""

    def decorate(command: Any) -> Any:
        @click.option("--sheet", help="The sheet of a workbook, where several fit.")
        @click.option(
            "--decimal", type=click.Choice(".,"), help="The decimal mark, where the numbers do not show it."
        )
        @click.option(
            "--columns", multiple=True, metavar="OURS=YOURS", help="A header that is not recognised."
        )
        @functools.wraps(command)
        def with_table(
            sheet: str | None, decimal: str | None, columns: tuple[str, ...], **arguments: Any
        ) -> Any:
            headers = {}
            for pair in columns:
                ours, _, yours = pair.partition("=")
                headers[ours] = yours
            options = {"sheet": sheet, "decimal": decimal, "columns": headers or None}
            if arguments[argument] is not None:
                arguments[argument] = {"file": arguments[argument], **options}
            elif any(options.values()):
                raise click.UsageError(
                    f"--sheet, --decimal and --columns need a file for {argument.upper()}."
                )
            return command(**arguments)

        return with_table

    return decorate


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        if message not in notes_shown():
            # A progress bar stands in for sys.stderr, to print above itself; err=True would go round it.
            click.echo(f"Note: {printable(message)}", sys.stderr)
            notes_shown().append(message)


def notes_shown() -> list[str]:
    """By the command that is running."""
    context = click.get_current_context(silent=True)
    return context.meta.setdefault("wctail.notes", []) if context else []


@contextmanager
def unwinding_on_sigterm() -> Iterator[None]:
    """Let a job that a scheduler stops tidy its half-written output, as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier)


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    from ..read.document import parse_value

    values = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not (key.strip() and equals):
            raise InputError(f"--set {setting} should be KEY=VALUE, such as medical.inflation=0.07.")
        values[key.strip()] = parse_value(text.strip()) if text.strip() else None
    return values


def load_scenario(path: Path, settings: Iterable[str], **flags: Any) -> "Scenario":
    """The scenario with `--set` and any flags that stand for keys, after showing its warnings."""
    from ..api.scenario import load

    values = parse_settings(settings)
    for key, value in flags.items():
        if value is not None:
            if key in values:
                raise InputError(f"Both --{key} and --set {key} are given. Keep one.")
            values[key] = value
    scenario = load(path, values)
    warn(scenario.warnings)
    return scenario


def open_run(folder: Path) -> "Results":
    """The run, after showing its warnings."""
    results = wctail.open_run(folder)
    warn(results.warnings)
    return results


def open_run_or_scenario(path: Path) -> "Results | Scenario":
    return open_run(path) if path.is_dir() else load_scenario(path, ())


def parse_numbers(text: str, option: str) -> list[float]:
    """Such as 99.5%, 500k, 1m and unlimited."""
    parts = [part.strip().lower().removesuffix("%").replace("unlimited", "inf") for part in text.split(",")]
    try:
        if not any(re.fullmatch(r"0\d\d", part) for part in parts):  # 1,000,000 is not three numbers
            return [float(re.sub("k$", "e3", re.sub("m$", "e6", part))) for part in parts]
    except ValueError:
        pass
    raise InputError(f"{option} {text} should be numbers with commas only between them.")


def parse_share(text: str, option: str) -> float:
    """Such as 0.005 or 0.5%."""
    numbers = parse_numbers(text, option)
    if len(numbers) > 1:
        raise InputError(f"{option} {text} should be one number.")
    return numbers[0] / (100 if text.strip().endswith("%") else 1)


def _parse_level(text: str) -> float:
    """In percent, from such as 99.5, 99.5% or 0.995."""
    level = parse_share(text.strip().removesuffix("%"), "--level")
    return level * 100 if 0 < level < 1 else level


def level_with_help(description: str) -> Callable[[Any], Any]:
    return click.option(
        "--level",
        default="99.5",
        metavar="P",
        callback=lambda _, __, text: _parse_level(text),
        show_default=True,
        help=description,
    )


level_option = level_with_help("The percentage for VaR and TVaR.")
trials_option = click.option("--trials", type=int, help="How many trials to use.")


def levels_with_help(description: str) -> Callable[[Any], Any]:
    return click.option(
        "--levels",
        metavar="P,Q",
        callback=lambda _, __, text: None if text is None else parse_numbers(text, "--levels"),
        help=description,
    )


levels_option = levels_with_help("Percentages for VaR and TVaR.  [default: 50,75,90,95,99,99.5]")
threads_option = click.option(
    "--threads", type=int, help="Default: every available core. Results do not depend on it."
)


def run_options(command: Any) -> Any:
    trials = click.option("--trials", type=int, help="Override the scenario's number of trials.")
    seed = click.option("--seed", type=int, help="Override the scenario's seed.")
    return trials(seed(threads_option(command)))
