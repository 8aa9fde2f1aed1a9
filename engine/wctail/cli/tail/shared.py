"""What the tail commands share: ranges of years, and how they show a result."""

import functools
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ...errors import InputError
from ...originals import Originals, protect
from ..options import PATH, json_option, notes_shown
from ..outputs import Outputs

if TYPE_CHECKING:
    import pandas as pd

    from ...tails import Tail

_LISTED = 30
_OUTPUTS = ("out", "chart", "predictions")


def span(_: click.Context, option: click.Parameter, text: str | None) -> tuple[int, int] | None:
    """A callback for an option such as --accident-years 1990-2002."""
    if text is None:
        return None
    first, _dash, last = text.partition("-")
    last = last or first
    if not (first.strip().isdigit() and last.strip().isdigit()):
        raise InputError(
            f"{option.opts[0]} {text} should be a first and a last whole number, such as 1990-2002."
        )
    return int(first), int(last)


def _age_ranges(_: click.Context, __: click.Parameter, text: str | None) -> list[tuple[float, float]] | None:
    if text is None:
        return None
    ranges = []
    for part in text.replace(" ", "").split(","):
        match = re.fullmatch(r"(\d+(?:\.\d+)?)(-(\d+(?:\.\d+)?)?)?", part)
        if not match:
            raise InputError(f"--ages {text} should be ages in years, such as 3-12, 1-8,10-12 or 5-.")
        first, dash, last = match.groups()
        ranges.append((float(first), float(last or ("inf" if dash else first))))
    return ranges


ages_option = click.option(
    "--ages",
    metavar="A-B,C-D",
    callback=_age_ranges,
    help="Fit the curve to the factors from these ages, in years, such as 9-14, 5- or 1-8,10-14.",
)
horizon_option = click.option("--horizon", default=100, show_default=True, help="The last development year.")


def _tables(result: "Tail") -> dict[str, "pd.DataFrame"]:
    """The answer, then the factor at every age, then the workings."""
    tables = list(result.tables.items())
    if len(result.factors):
        factors = result.factors.rename("tail_factor").rename_axis("development_year")
        tables.insert(1, ("tail_factors", factors.to_frame()))
    return dict(tables)


def _print(title: str, frame: "pd.DataFrame", show_all: bool) -> None:
    from .. import terminal

    rows, columns = frame.shape
    if not show_all and rows > _LISTED:
        step = 5 * math.ceil(rows / (5 * _LISTED))
        shown = {0, *range(step - 1, rows, step), rows - 1}
        frame = frame.iloc[sorted(shown)]
        title += ", some rows (--all shows all)"
    if not show_all and columns > 12:
        step = 5 * math.ceil(columns / 55)
        shown = {0, *range(4, columns, step)}
        frame = frame.iloc[:, sorted(shown)]
        title += ", some columns"
    terminal.print_frame(title, frame)


def shows_tail(command: Callable[..., "Tail"]) -> Any:
    """Prints, charts or saves the `Tail` that the command returns."""

    @click.option("--all", "show_all", is_flag=True, help="Show every row and column.")
    @click.option("--chart", type=PATH, help="Draw a chart in this .png, .svg or .pdf file.")
    @click.option(
        "--out", type=PATH, help="Write every table: to an .xlsx file, or to a folder of CSV files."
    )
    @click.option("--force", is_flag=True, help="Replace those files if they exist.")
    @json_option
    @functools.wraps(command)
    def showing(
        show_all: bool, chart: Path | None, out: Path | None, force: bool, as_json: bool, **arguments: Any
    ) -> None:
        import pandas as pd

        from ...store.files import check_frame_target, write_frame
        from .. import terminal

        predictions = arguments.pop("predictions", None)  # only Schmid's model has them
        given = click.get_current_context().params
        paths = [path for name, path in given.items() if isinstance(path, Path) and name not in _OUTPUTS]
        protect(Originals.of(paths))  # some are read only after the outputs are checked
        outputs = Outputs(out, chart, force)
        outputs.check()
        if predictions:
            check_frame_target(predictions, force)
        result: Any = command(**arguments)
        tables = _tables(result)
        notes = [result.method, result.reading, *notes_shown()]
        about = pd.DataFrame({"note": [note for note in notes if note]})
        outputs.write(
            {**tables, "notes": about},
            result.plot,
            predictions,
            lambda path: write_frame(result.draws, path, force),
        )
        if as_json:
            return terminal.print_json(
                {"method": result.method, "reading": result.reading, **tables, "warnings": notes_shown()}
            )
        terminal.say(result.method[:1].upper() + result.method[1:])
        if result.reading:
            terminal.say(result.reading)
        for name, frame in tables.items():
            if len(frame):
                _print(result.captions.get(name, name.replace("_", " ").capitalize()), frame, show_all)

    return showing
