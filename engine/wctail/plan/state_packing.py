"""Lives with states, packed for the path kernel."""

import numpy as np

from wctail_kernels.benefits import LastYearPayments
from wctail_kernels.moves import Chains
from wctail_kernels.payments import WalkedLives
from wctail_kernels.picking import SLACK
from wctail_kernels.reopenings import Closed

from .chain import chances_by_state
from .exit_packing import causes_of, has_own_rates
from .outcomes import thresholds
from .parts import streams
from .path_packing import pack_walked
from .projection import Chain, Projection


def _with_slack(table: np.ndarray) -> np.ndarray:
    """A row for each life, and enough more for the kernel to read a whole vector at the last."""
    rows = table.reshape(len(table), -1)
    return np.ascontiguousarray(np.pad(rows, [(0, -(-SLACK // rows.shape[1])), (0, 0)]))


def pack_lives(projection: Projection) -> WalkedLives:
    """Amounts have each year's, or each outcome's, for every state side by side."""
    assert projection.chain
    width = projection.chain.width
    each = pack_walked(projection.in_every_state)

    def by_state(amounts: np.ndarray) -> np.ndarray:
        if not len(amounts):
            return amounts
        return _with_slack(amounts.reshape(-1, width, amounts.shape[1]).swapaxes(1, 2))

    def by_life(record: tuple) -> dict[str, np.ndarray]:
        fields = record._asdict().items()  # type: ignore[attr-defined]
        return {name: values[::width].copy() for name, values in fields if isinstance(values, np.ndarray)}

    amounts = {name: by_state(getattr(each, name)) for name in ("medical", "indemnity", "expense")}
    return each._replace(
        **by_life(each) | amounts,  # type: ignore[arg-type]
        last_years=LastYearPayments(*map(by_state, each.last_years)),
        spouses=each.spouses._replace(**by_life(each.spouses) | {"benefit": by_state(each.spouses.benefit)}),
    )


def _move_thresholds(chain: Chain) -> np.ndarray:
    """(lives, years, each next state but the last, states). A closed claim's reopening is drawn apart."""
    cumulative = np.cumsum(chain.moves, axis=3)
    cumulative[:, :, chain.closed :] = 0
    return thresholds(cumulative)[..., :-1].swapaxes(2, 3)


def pack_chains(projection: Projection) -> Chains:
    chain, each, schedule = projection.chain, projection.in_every_state, projection.schedule
    assert chain
    chances = chances_by_state(chain)
    stays = np.maximum(1 - chances, 0).prod(axis=2)
    return Chains(
        width=chain.width,
        years=schedule.years,
        closed=chain.closed,
        causes=causes_of(each),
        starts=chain.starts.astype(np.uint32),
        entries=chain.entries.astype(np.uint32),
        moves=_with_slack(_move_thresholds(chain)),
        chances=_with_slack(chances),
        stays=None if has_own_rates(each) else _with_slack(stays),
        impairment_spread=schedule.impairment_spreads,
        follows_closure_risk=schedule.by_life(schedule.follows_closure_risk),
        columns=tuple(range(chain.width - 1)),
        can_end_alive=chain.schedule.can_end_alive or None,
        has_forced_moves=chain.closed < chain.width or None,
    )


def pack_closed(projection: Projection) -> Closed | None:
    chain = projection.chain
    assert chain
    rows = np.flatnonzero(chain.starts == chain.closed)
    if not len(rows):
        return None
    reopened = 1 - np.cumprod(chain.moves[rows, :, chain.closed, chain.closed], axis=1)
    ids = projection.rows.claim_id.iloc[rows].tolist()
    return Closed(
        rows.astype(np.uint32), streams(ids, b"reopening"), thresholds(np.pad(reopened, [(0, 0), (0, 1)]))
    )


def after_first_year(closed: Closed) -> Closed:
    """Given that none reopens in year 1."""
    reopened = closed.thresholds / 2**32
    later = (reopened - reopened[:, :1]) / (1 - reopened[:, :1])
    return closed._replace(thresholds=thresholds(later))
