"""Each life's starting state, and what it would cost in the others."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...errors import InputError, suggestion
from ...model.basis import Basis
from ...model.rules import Rules, by_basis
from ...model.states import STATE_COLUMNS, factors_of, reachable
from ...settings import Settings
from ...settings.states import FACTORS, State
from ..table import Field, Table, simplified
from .columns import Columns, amounts

ESTIMATES_SPAN_STATES = (
    "Annual amounts from payments or case reserves are taken as those of each claim's state now, though they "
    "may span years in other states. State the amounts of claims that have lately moved."
)
_BENEFITS = ("medical", "indemnity")
_FIELDS = (
    Field("claim_state", "health state, care state, care level", label=True),
    *(Field(f"usual_{benefit}", measures="money", typical=30_000) for benefit in _BENEFITS),
)


def state_fields(settings: Settings) -> tuple[Field, ...]:
    """None without states or reopening: a claim system's "Claim State" is often its jurisdiction."""
    return _FIELDS if settings.has_states else _FIELDS[1:] if settings.has_reopening else ()


def reserved_fields(fields: Sequence[Field]) -> list[Field]:
    """The columns that these lives may be given, so that none of the user's is taken for one."""
    return [*map(Field, STATE_COLUMNS)] if _FIELDS[-1] in fields else []


def state_columns(table: Table) -> Columns:
    columns: Columns = {
        field.name: amounts(table, field.name) for field in _FIELDS[1:] if field.name in table
    }
    if "claim_state" in table:
        columns["claim_state"] = table.texts("claim_state").array
    return columns


def check_state_column(table: Table, unused: Sequence[int], settings: Settings) -> None:
    """Were it missed, a claim in a dear state would start in the first, and be made dear a second time."""
    if not settings.has_states or table.is_settled("claim_state"):
        return
    chains = [settings.states, *(group.states or () for group in settings.groups)]
    names = [simplified(state.name) for chain in chains for state in chain]
    key = f"{table.key}.columns.claim_state"
    for position in unused:
        is_a_state = table.column(position).map(simplified).isin(names)
        if is_a_state.sum() > (~table.blank(position)).sum() / 2:
            header = table.headers[position]
            raise InputError(
                f"{table.name}: column {header!r} names states, but is not read as claim_state. Set {key} = "
                f'"{header}", or "" to start every claim in the first state.'
            )
    if table.can_read("claim_id") and len(table):
        table.notes.append(
            f"{table.name} has no claim_state, so every claim starts in the first state, and its amounts are "
            f'taken as that state\'s. Name the column in {key}, or set that to "" to confirm.'
        )


def read_state_cells(table: Table, written: np.ndarray, names: Sequence[str], blank: int) -> np.ndarray:
    """The position in `names` of each row's state. Empty and flagged cells take `blank`."""
    codes, distinct = pd.factorize(written)
    exact = {name.casefold(): number for number, name in enumerate(names)}
    spellings = [simplified(name) for name in names]
    # Names that differ by punctuation alone, as "1" and "1+" do, must be written in full.
    loose = {text: number for number, text in enumerate(spellings) if spellings.count(text) == 1}
    loose[""] = blank
    found = [exact.get(text.casefold(), loose.get(simplified(text))) for text in distinct]
    table.flag(
        np.array([number is None for number in found])[codes],
        "claim_state",
        lambda i: f"is not one of this claim's states. {suggestion(written[i], names)[:-1]}",
    )
    return np.array([blank if number is None else number for number in found])[codes]


def _named_states(rules: Rules, table: Table) -> np.ndarray:
    """As the scenario spells them. Lives to whom no states apply keep what they have."""
    written = rules.stated_words("claim_state").astype(object)
    names = [state.name for state in rules.basis.states]
    has_states = rules.is_for("worker") & bool(names)
    if "claim_state" in table:
        words = "are on dependants, or on claims whose group has no states, and are not used"
        table.note(~has_states & (written != ""), "claim_state", words)
    if not has_states.any():
        return written
    numbers = read_state_cells(table, np.where(has_states, written, ""), names, blank=0)
    if "claim_state" in table and (blanks := int((has_states & (written == "")).sum())):
        table.notes.append(f"{table.name}: {blanks:,} row(s) have no claim_state, and start in {names[0]!r}.")
    return np.where(has_states, np.array(names, object)[numbers], written)


def with_states(lives: pd.DataFrame, bases: Sequence[Basis], table: Table) -> pd.DataFrame:
    """With a `claim_state` for every worker whose basis has states."""
    names = np.full(len(lives), "", object)
    for in_basis, rules in by_basis(bases, lives):
        names[in_basis] = _named_states(rules, table.where(in_basis))
    return lives.assign(claim_state=pd.Series(names, lives.index, dtype=str))


def check_states(rules: Rules, table: Table) -> None:
    if not rules.basis.has_states:
        return
    _check_usual_amounts(rules, table)
    for benefit in _BENEFITS:
        is_paid = rules.stated(f"annual_{benefit}") > 0
        is_wiped = (rules.stated(f"usual_{benefit}") == 0) & (is_paid | _has_default(rules, benefit))
        words = f"are 0, so those claims have no {benefit} once they move or reopen. Blank any not meant"
        table.note(is_wiped & rules.can_move, f"usual_{benefit}", words)
        if count := (is_paid & (rules.factor(benefit, rules.start) == 0)).sum():
            table.notes.append(
                f"{table.name}: {count:,} row(s) list {benefit} in a state whose factor is 0, and are paid "
                "that while in it."
            )
    _note_outgrown_moves(rules, table)


def _has_default(rules: Rules, benefit: str) -> np.ndarray:
    """Whether a key would give each a usual amount, if its own were blank."""
    return (
        Rules(rules.basis, rules.lives.drop(columns=f"usual_{benefit}", errors="ignore")).usual(benefit) > 0
    )


def _note_outgrown_moves(rules: Rules, table: Table) -> None:
    youngest = rules.stated("age")[rules.is_for("worker")].min(initial=np.inf)
    for state in rules.basis.states:
        for target, move in state.to.items():
            if isinstance(move, dict) and max(move) <= youngest < np.inf:
                table.notes.append(
                    f"The move from {state.name!r} to {target!r} is by age, but ends at {max(move)}, and "
                    f"so is flat for claimants of {table.name}. For development years, give a list."
                )


def _check_usual_amounts(rules: Rules, table: Table) -> None:
    """A cost of nothing, or one in a state that pays nothing, does not say what other states would cost."""
    states = rules.basis.states
    for number in np.unique(rules.start[rules.can_move & ~rules.is_closed]):
        name, others = states[number].name, [*reachable(states, {int(number)}) - {number}]
        for benefit in _BENEFITS:
            if not factors_of(states, benefit, np.array(others, int)).any():
                continue
            is_unknown = rules.can_move & (rules.start == number) & np.isnan(rules.usual(benefit))
            advice = f"Give state {name!r} a usual_{benefit}, or the table a column of that name"
            if is_unknown.any() and not getattr(states[number], benefit):
                raise InputError(
                    f"{table.name}: {is_unknown.sum():,} row(s), such as row "
                    f"{table.rows[is_unknown.argmax()]}, start in {name!r}, whose {benefit} factor is 0, so "
                    f"their {benefit} in other states is unknown. {advice}. It may be 0."
                )
            costless = int((is_unknown & (rules.stated(f"annual_{benefit}") == 0)).sum())
            if costless and any(
                getattr(states[other], benefit) > getattr(states[number], benefit) for other in others
            ):
                table.notes.append(
                    f"{table.name}: {costless:,} row(s) start in {name!r} with no {benefit}, so have none in "
                    f"any state. {advice}, if a move would bring some."
                )


def _lacking_for(key: str, rules: Rules) -> str:
    """What these lives would need for a state's factor to act."""
    closure, reopening = rules.basis.closure, rules.basis.reopening
    closes_again = reopening and reopening.closure_rate and rules.is_closed.any()
    if key in _BENEFITS and not (any(state.to for state in rules.basis.states) or rules.is_closed.any()):
        return "a move between states, in `to`"
    lacking = {
        "closure": "closure.rates" * (not (any(closure.rates) or closes_again)),
        "settlement": "closure.settlement_rates" * (not any(closure.settlement_rates)),
        "indemnity": "a claim with indemnity" * (not rules.has_indemnity.any()),
    }
    return lacking.get(key, "")


class IdleStates:
    """Finds the states, and the keys of states, that act on no life of the book."""

    def __init__(self, settings: Settings) -> None:
        chains = {"states": settings.states}
        chains |= {f"groups.{i}.states": group.states or () for i, group in enumerate(settings.groups)}
        self._places = {
            id(state): f"{key}.{i}" for key, chain in chains.items() for i, state in enumerate(chain)
        }
        self._states = [state for chain in chains.values() for state in chain]
        self._reached: set[int] = set()
        self._faults: dict[tuple[int, str], str] = {}  # by state and key; empty once some life has a use

    def _look_at_key(self, state: State, key: str, lacking: str) -> None:
        if state.gives(key) and self._faults.get((id(state), key), True):
            self._faults[id(state), key] = lacking

    def look_at(self, rules: Rules) -> None:
        states = rules.basis.states
        is_worker = rules.is_for("worker")
        if not (states and is_worker.any()):
            return
        starts = set(rules.start[is_worker & ~rules.is_closed].tolist())
        for number in reachable(states, starts | ({rules.entry} if rules.is_closed.any() else set())):
            state = states[number]
            self._reached.add(id(state))
            for key in FACTORS:
                self._look_at_key(state, key, _lacking_for(key, rules))
            for benefit in _BENEFITS:
                lacking = (
                    ""
                    if number in starts and state.to
                    else "a move, and a claim_state that starts a claim there"
                )
                self._look_at_key(state, f"usual_{benefit}", lacking)

    def refuse(self) -> None:
        for state in self._states:
            if id(state) not in self._reached:
                raise InputError(
                    f"{self._places[id(state)]}: no claim starts in state {state.name!r} or can move to it. "
                    "Name it in another state's `to`, or remove it."
                )
        for (state_id, key), lacking in self._faults.items():
            if lacking:
                raise InputError(
                    f"{self._places[state_id]}.{key} does nothing without {lacking}. Add that, or remove "
                    "the key."
                )
