"""The `wctail price` command."""

from pathlib import Path

import click

import wctail

from .options import (
    json_option,
    levels_option,
    load_scenario,
    notes_shown,
    out_options,
    parse_numbers,
    run_options,
    scenario_argument,
    set_option,
)


@click.command()
@scenario_argument
@click.option(
    "--open-book", is_flag=True, help="Price the open book, though the scenario has a pricing.accident_year."
)
@click.option(
    "--attachments",
    metavar="A,B",
    help="Show a grid of plain layers at these attachments, such as 500k,1m. With --limits alone: 0.",
)
@click.option(
    "--limits",
    metavar="A,B",
    help="The grid's limits, such as 1m,unlimited. With --attachments alone: unlimited.",
)
@click.option("--commutation", is_flag=True, help="Show each open claim's value to each layer.")
@run_options
@levels_option
@set_option
@out_options(
    "Write the table of layers, the grid or the commutation values, in full, to this .csv or .parquet file."
)
@json_option
def price(
    scenario: Path,
    open_book: bool,
    attachments: str | None,
    limits: str | None,
    commutation: bool,
    trials: int | None,
    seed: int | None,
    threads: int | None,
    levels: list[float] | None,
    settings: tuple[str, ...],
    out: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Cost and price layers, for a new year or the open book.

    With pricing.accident_year it takes that year's new claims, and otherwise the listing and its IBNR. It
    prints each layer's expected loss and technical premium, its percentiles and its payout. In Python,
    help(wctail.Prices) defines each figure.
    """
    from ..store.files import check_frame_target, write_frame
    from . import pricing_tables, terminal

    wants_grid = attachments is not None or limits is not None
    if (commutation and (wants_grid or open_book)) or (levels and (wants_grid or commutation)):
        raise click.UsageError(
            "The grid, --commutation and --levels are for different tables. Ask for one at a time."
        )
    loaded = load_scenario(scenario, settings, trials=trials, seed=seed)
    if out:
        check_frame_target(out, force)
    with terminal.compile_notice(), terminal.progress_bar() as progress:
        if commutation:
            table = wctail.commutation(loaded, threads=threads)
            document = {"commutation": table}
        elif wants_grid:
            attachment_amounts = parse_numbers(attachments or "0", "--attachments")
            limit_amounts = parse_numbers(limits or "unlimited", "--limits")
            table = wctail.layer_grid(
                loaded, attachment_amounts, limit_amounts, open_book=open_book, threads=threads
            )
            document = {"grid": table}
        else:
            prices = wctail.price(
                loaded, open_book=open_book, threads=threads, progress=progress, levels=levels
            )
            table = prices.layers
            document = vars(prices)
    if out:
        write_frame(table, out, force)
    if as_json:
        terminal.print_json({**document, "warnings": notes_shown()})
    elif commutation:
        pricing_tables.show_commutation(table)
    elif wants_grid:
        pricing_tables.show_grid(table)
    else:
        pricing_tables.show_prices(**vars(prices))
