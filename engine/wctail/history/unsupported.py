"""What the comparisons with an earlier date cannot yet follow."""

from ..errors import InputError
from ..read.inputs import Inputs


def refuse_states(inputs: Inputs, analysis: str) -> None:
    """They would show expected moves and reopenings as surprises."""
    settings = inputs.settings
    sections = ["[[states]]"] * settings.has_states + ["[reopening]"] * settings.has_reopening
    if sections:
        raise InputError(
            f"{inputs.where}: {analysis} does not work with {' or '.join(sections)}. Use a scenario without "
            "that; `wctail experience` compares moves and reopenings with the past."
        )
