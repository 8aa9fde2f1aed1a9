"""Tables, JSON and progress on the terminal."""

import json
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import click
import pandas as pd
from rich.cells import cell_len

from ..store.folder import records
from ..text import printable

WIDTH = 110


def _write(text: str) -> None:
    click.echo(text, file=sys.stdout)


def say(text: str = "") -> None:
    _write(printable(text))


def paragraph(text: str) -> None:
    """Under a table."""
    for line in textwrap.wrap(text, WIDTH):
        say(line)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def print_json(value: Any) -> None:
    def convert(item: Any) -> Any:
        if isinstance(item, pd.DataFrame):
            return records(item)
        return item.item() if hasattr(item, "item") else str(item)

    click.echo(json.dumps(value, indent=2, default=convert))


def wrote(path: Path, as_json: bool) -> None:
    if as_json:
        print_json({"path": str(path)})
    else:
        say(f"Wrote {path}")


def formatted(value: float, form: str) -> str:
    return "-" if pd.isna(value) else format(value, "z" + form)


def money(value: float, unit: float = 1) -> str:
    return formatted(value / unit, ",.0f")


def unit_for(largest: float) -> tuple[float, str]:
    """The unit that shows the largest amount in at most eight digits, and words that say so."""
    if largest < 1e8:
        return 1, ""
    if largest < 1e11:
        return 1e3, ", in thousands"
    return 1e6, ", in millions"


def cell(value: Any, column: str = "") -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value)) or "none"
    if value is None or pd.isna(value):
        return "-"
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    number = float(value)
    if column.endswith(("year", "seed")):
        return f"{value}" if isinstance(value, Integral) else f"{number:g}"
    return f"{number:,.2f}".removesuffix(".00") if abs(number) >= 100 else f"{number:.6g}"


def print_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str] | None], labels: int = 1
) -> None:
    """The first `labels` columns align left. A row of None draws a rule.

    Rich's tables are slow over thousands of rows, and drop digits to fit the screen.
    """
    lines = [None if row is None else list(map(printable, row)) for row in [header, None, *rows]]
    if lines[-1] is None and len(lines) > 2:
        lines.pop()
    widths = [max(map(cell_len, column)) for column in zip(*filter(None, lines), strict=True)]
    dash = "─" if (sys.stdout.encoding or "").lower().startswith("utf") else "-"

    def laid_out(line: list[str] | None) -> str:
        if line is None:
            return dash * (sum(widths) + 2 * len(widths) - 2)
        padded = []
        for position, (text, width) in enumerate(zip(line, widths, strict=True)):
            gap = " " * (width - cell_len(text))
            padded.append(text + gap if position < labels else gap + text)
        return "  ".join(padded).rstrip()

    _write("\n".join(["", click.style(printable(title), bold=True), *map(laid_out, lines)]))


def print_frame(title: str, frame: pd.DataFrame) -> None:
    if any(frame.index.names):
        frame = frame.reset_index()
    names = [str(column) for column in frame.columns]
    # In a table of keys and values, the key says what kind of number its row holds.
    keyed = names[0] == "key"
    rows = (
        [cell(value, row[0] if keyed else name) for value, name in zip(row, names, strict=True)]
        for row in frame.itertuples(index=False)
    )
    is_text = [all(isinstance(value, str) for value in frame[column]) for column in frame.columns]
    leading_text_columns = [*is_text, False].index(False)
    print_table(title, names, rows, labels=max(1, leading_text_columns))


@contextmanager
def compile_notice() -> Iterator[None]:
    """Say once, if Numba starts to compile, why there is a wait."""
    from numba.core import event

    class Notice(event.Listener):
        said = False

        def on_start(self, _: Any) -> None:
            if not self.said:
                self.said = True
                notice = "Compiling the kernels for this CPU; later runs reuse them."
                print(notice, file=sys.stderr, flush=True)

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Notice()):
        yield


@contextmanager
def progress_bar(doing: str = "Simulating") -> Iterator[Callable[[int, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(doing, total=None)
        yield lambda done, due: bar.update(task, completed=done, total=due)
