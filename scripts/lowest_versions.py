"""Print each runtime dependency of pyproject.toml pinned to its minimum, as arguments for pip."""

import re
import tomllib
from pathlib import Path

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"


def minimums() -> dict[str, str]:
    project = tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))["project"]
    versions = {}
    for requirement in project["dependencies"]:
        match = re.fullmatch(r"([\w.-]+)>=([\d.]+)", requirement)
        if match is None:  # left unpinned, it would be tested at its newest
            raise SystemExit(f"Write the dependency {requirement!r} as NAME>=VERSION.")
        versions[match[1]] = match[2]
    return versions


if __name__ == "__main__":
    for name, version in minimums().items():
        print(f"{name}=={version}")
