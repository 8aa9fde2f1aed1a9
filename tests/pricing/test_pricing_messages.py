"""A fault in a request for prices names the argument in Python, and the flag on the command line."""

import pytest

import books
import wctail
from command_line import Command

OPEN_BOOK = books.SCENARIOS / "steeneck" / "scenario.toml"
NEW_YEAR = books.SCENARIOS / "pricing" / "scenario.toml"


@pytest.mark.parametrize("scenario", [OPEN_BOOK, NEW_YEAR], ids=["no new year", "no open book"])
def test_open_book_is_named(scenario):
    with pytest.raises(wctail.InputError, match="Drop open_book=True"):
        wctail.price(scenario, open_book=True)
    assert "Drop --open-book" in Command().refuses("price", scenario, "--open-book")


@pytest.mark.parametrize(
    ("attachments", "limits", "in_python", "as_flag"),
    [
        ([-1], [1], "^attachments should be", "--attachments should be"),
        ([0], [0], "^limits should be .* or math.inf", "--limits should be"),
        (range(1_001), [1], "fewer attachments or limits", "fewer --attachments or --limits"),
    ],
)
def test_a_grids_fault_is_named(attachments, limits, in_python, as_flag):
    with pytest.raises(wctail.InputError, match=in_python):
        wctail.layer_grid(OPEN_BOOK, attachments, limits)
    flags = "--attachments", ",".join(map(str, attachments)), "--limits", ",".join(map(str, limits))
    assert as_flag in Command().refuses("price", OPEN_BOOK, *flags)
