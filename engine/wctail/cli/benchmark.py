"""The command for people who compare CPUs."""

import click

import wctail

from ..errors import InputError
from .options import json_option


@click.command()
@click.option(
    "--threads", metavar="A,B", help="Thread counts to try.  [default: 1, 2, 4 and on, to every core]"
)
@click.option(
    "--workload",
    "workloads",
    multiple=True,
    help="plain, inflation, capital, demo, fitted or states.  [default: all]",
)
@click.option("--rounds", default=3, show_default=True, help="Each figure is the best of this many.")
@json_option
def bench(threads: str | None, workloads: tuple[str, ...], rounds: int, as_json: bool) -> None:
    """Measure this CPU on fixed workloads."""
    from . import terminal

    if threads is not None and not all(part.strip().isdigit() for part in threads.split(",")):
        raise InputError(f"--threads {threads} should be whole numbers, such as 1,2,4.")
    thread_counts = None if threads is None else map(int, threads.split(","))
    with terminal.compile_notice():
        measured = wctail.bench(thread_counts, workloads, rounds=rounds)
    if as_json:
        return terminal.print_json(measured)
    machine = measured["machine"]
    processor = "{cpu}, {cores} cores; compiled for {compiled_for} with {vector_bits}-bit vectors"
    software = "wctail {wctail}, Numba {numba}, Python {python}, {system}"
    terminal.say(processor.format(**machine))
    terminal.say(software.format(**machine))
    header = [
        "Workload",
        "Threads",
        "Million lives a second",
        "Literal loop",
        "Times",
        "Efficiency",
        "Checksum",
    ]
    rows = []
    for row in measured["results"].itertuples():
        speeds = [f"{rate / 1e6:,.1f}" for rate in (row.lives_per_second, row.literal_lives_per_second)]
        times = f"{row.times_literal:,.0f}"
        rows.append([row.workload, str(row.threads), *speeds, times, f"{row.efficiency:.0%}", row.checksum])
    terminal.print_table(f"Workloads, version {measured['version']}", header, rows)
