"""`wctail tail`: tail factors (CDFs) from triangles and age-to-age factors (LDFs)."""

import click

from . import fits, increments, open_claims


@click.group(commands=[*fits.COMMANDS, *open_claims.COMMANDS, *increments.COMMANDS])
def tail() -> None:
    """Tail factors from triangles."""
