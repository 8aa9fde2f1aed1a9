"""The refusal of states and reopening, which back-tests and roll-forwards cannot follow."""

from ..errors import InputError
from ..read.inputs import Inputs
from ..wording import worded


def refuse_states(inputs: Inputs, analysis: str) -> None:
    """They would show expected moves and reopenings as surprises."""
    settings = inputs.settings
    sections = ["[[states]]"] * settings.has_states + ["[reopening]"] * settings.has_reopening
    if sections:
        study = worded(python="wctail.experience", command="wctail experience")
        raise InputError(
            f"{inputs.where}: {analysis} does not work with {' or '.join(sections)}. Use a scenario without "
            f"that; `{study}` compares moves and reopenings with the past."
        )
