import runpy
from pathlib import Path

SURFACE = runpy.run_path(str(Path(__file__).with_name("surface.py")))


def test_the_public_surface_is_the_pinned_one():
    pinned = set(SURFACE["PINNED"].read_text(encoding="utf-8").splitlines())
    current = set(SURFACE["surface"]())
    assert sorted(pinned - current) == [], "programs rely on these"
    assert sorted(current - pinned) == [], "if these are meant to be public, run tests/surface/surface.py"
