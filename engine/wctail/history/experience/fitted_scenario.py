"""A scenario file that holds a study's fitted values, each under a comment that explains it.

It extends the scenario studied, with paths relative to itself, and restates the list of groups whole.
`extends` cannot remove a key, so where the fit removes one, the file states every key instead.
"""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from ...errors import InputError
from ...originals import protecting, way_to
from ...read.document import Document, plain, with_values
from ...read.inputs import Inputs
from ...read.scenario_file import read_document, rebased
from ...store.whole_files import check_free, whole_file
from ...wording import worded
from ..fitting.owners import place_of

_WIDTH = 100


def check_target(path: Path, force: bool) -> None:
    if path.suffix.lower() != ".toml":
        name = worded(python="path", command="--write")
        raise InputError(f"{path} should end in .toml, as {name} names a scenario file.")
    check_free(path, force)


def _comment(text: str) -> list[str]:
    """Users' text may hold characters that would end a comment."""
    printable = "".join(c if c.isprintable() else " " for c in text)
    return [f"# {line}" for line in textwrap.wrap(printable, _WIDTH)]


def _difference(wanted: Document, base: Document) -> Document | None:
    """What a file must state to make `wanted` of `base`. None if a key must go, which it cannot state."""
    if base.keys() - wanted.keys():
        return None
    changes = {}
    for key, value in wanted.items():
        old = base.get(key)
        if value == old:
            continue
        is_whole_table = key in ("table", "scale")  # `extends` starts these afresh
        if isinstance(value, dict) and isinstance(old, dict) and not is_whole_table:
            value = _difference(value, old)
        if value is None:
            return None
        changes[key] = value
    return changes


def _assignment(key: str, value: Any) -> str:
    """A list of numbers is filled into lines, as one by development year can be long."""
    if not isinstance(value, list):
        return tomli_w.dumps({key: value}).rstrip()
    return textwrap.fill(f"{key} = {value}", _WIDTH, subsequent_indent="    ", break_on_hyphens=False)


def _is_plain(value: Any) -> bool:
    if isinstance(value, list):
        return all(type(item) in (int, float) for item in value)
    return not isinstance(value, dict)


def _lines(section: Document, comments: Mapping[str, str], above: tuple[str, ...] = ()) -> Iterator[str]:
    """Each commented key under its comment. The rest is as the TOML writer lays it out."""
    rest = {}
    inner = {}
    states = []
    for key, value in section.items():
        dotted = ".".join([*above, key])
        if _is_plain(value):
            yield from _comment(comments.get(dotted, ""))
            yield _assignment(key, value)
        elif key == "states" and isinstance(value, list):
            states = value
        elif isinstance(value, dict) and any(f"{name}.".startswith(f"{dotted}.") for name in comments):
            inner[key] = value
        else:
            rest[key] = value
    if rest:
        for name in reversed(above):
            rest = {name: rest}
        heading = f"[{'.'.join(above)}]\n"  # already written
        yield tomli_w.dumps(rest).removeprefix(heading).rstrip()
    for key, value in inner.items():
        dotted = ".".join([*above, key])
        yield from ["", *_comment(comments.get(dotted, "")), f"[{dotted}]"]
        yield from _lines(value, comments, (*above, key))
    yield from _state_lines(states, comments, (*above, "states"))


def _state_lines(
    states: list[Document], comments: Mapping[str, str], above: tuple[str, ...]
) -> Iterator[str]:
    """Fitted keys name a state, or give its position."""
    dotted = ".".join(above)
    names = [state["name"] for state in states]
    for position, state in enumerate(states):
        comment = comments.get(f"{dotted}.{place_of(names, position)}.to", "")
        yield from ["", *_comment(comment), f"[[{dotted}]]", *_lines(state, {}, above)]


def _group_lines(groups: list[Document], comments: Mapping[str, str]) -> Iterator[str]:
    """Fitted keys name a group, or give its position."""
    for position, group in enumerate(groups):
        prefixes = f"groups.{group['name']}.", f"groups.{position}."
        own = {
            f"groups.{key.removeprefix(prefix)}": comment
            for key, comment in comments.items()
            for prefix in prefixes
            if key.startswith(prefix)
        }
        yield from ["", "[[groups]]", *_lines(group, own, ("groups",))]


def _extending(inputs: Inputs, wanted: Document, path: Path) -> Document | None:
    """The differences from the scenario's file, which include any values set since it was read."""
    name = Path(inputs.where).name
    file = inputs.sources.folder / name
    if not file.is_file():
        return None
    base = read_document(file)
    changes = _difference(wanted, base)
    if changes is None:
        return None
    way = way_to(inputs.sources.folder, path.parent)
    return {"extends": (way / name).as_posix(), **rebased(changes, way)}


def write_scenario(
    inputs: Inputs,
    fitted: Mapping[str, Any],
    comments: Mapping[str, str],
    preamble: Sequence[str],
    path: Path,
    force: bool,
) -> None:
    with protecting(inputs.sources.originals):
        check_target(path, force)
    if Path(inputs.where).name == "summary.json":
        raise InputError("A run's scenario has no file to extend. Study the scenario file itself.")
    if frames := [name for name in inputs.sources.used if name.startswith("<")]:
        raise InputError(
            f"A scenario file cannot name the table {frames[0]}, which is in memory. Save that table to a "
            "file, or use scenario.with_values(study.fitted)."
        )
    if not inputs.as_read.book.is_empty:
        inputs.with_values(fitted)  # refuses what would not run
    wanted = with_values(inputs.document, {key: plain(value, {}) for key, value in fitted.items()})
    document = _extending(inputs, wanted, path)
    if document is None:
        document = rebased(wanted, way_to(inputs.sources.folder, path.parent))
        preamble = [*preamble, "Every key is stated here, as `extends` needs a file and cannot remove a key."]
    elif "groups" in document:
        preamble = [*preamble, "The groups are stated here in full, and replace those of the file extended."]
    groups = document.pop("groups") if document.get("groups") else []
    heading = [line for paragraph in preamble for line in [*_comment(paragraph), "#"]][:-1]
    text = "\n".join([*heading, "", *_lines(document, comments), *_group_lines(groups, comments), ""])
    try:
        text.encode()
    except UnicodeEncodeError:
        raise InputError(
            f"{path} cannot name files in {inputs.sources.folder}, as that path is not UTF-8. Rename the "
            "folder, or write the scenario inside it."
        ) from None
    with whole_file(path, force) as partial:
        partial.write_text(text, encoding="utf-8")
