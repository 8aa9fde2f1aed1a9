"""A batch of chosen trials through the path kernel: as totals, or by year."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from wctail_kernels import aggregates, ledger
from wctail_kernels.memory import aligned
from wctail_kernels.vectors import LANES

from ..model.columns import SUFFIXES, Amounts, add_to
from ..model.tower import Pool, Step, Tower
from ..plan.plan import Packed, Plan, path_form
from ..plan.pools import bundle_key
from ..settings.layers import Layer
from .lanes import Lanes
from .part_runner import PartRunner
from .pools import limit


def benefits_of(rows: np.ndarray) -> Amounts:
    """From the kernel's totals or flows, with rows along axis 1."""
    medical = rows[:, ledger.MEDICAL]
    indemnity = rows[:, ledger.INDEMNITY]
    expense = rows[:, ledger.EXPENSE]
    return {
        "medical": medical,
        "indemnity": indemnity,
        "expense": expense,
        "gross": medical + indemnity + expense,
    }


@dataclass
class Sums:
    """What some parts add up to in each trial."""

    totals: Amounts = field(default_factory=dict)  # and `ibnr_count`
    flows: Amounts = field(default_factory=dict)  # by year, and `open_claims`; only where asked for
    subject: np.ndarray | None = None  # by year, what the account covers apply to
    reached: dict[str, np.ndarray] = field(default_factory=dict)  # by layer, the occurrences that recover
    exhausted: dict[str, np.ndarray] = field(default_factory=dict)  # by layer, the times that it is used up

    def add(self, other: "Sums") -> None:
        add_to(self.totals, other.totals)
        add_to(self.flows, other.flows)
        add_to(self.reached, other.reached)
        add_to(self.exhausted, other.exhausted)
        if other.subject is not None:
            self.subject = other.subject if self.subject is None else self.subject + other.subject


@dataclass
class Bundle:
    """Parts that run together."""

    tower: Tower
    pools: dict[int, Pool]  # by step
    numbers: list[int]
    sums: Sums = field(default_factory=Sums)
    kept: np.ndarray | None = None  # (blocks, layers, 2, LANES): the share of recoveries left by aggregates


class Batch(PartRunner):
    """`counts_hits` asks how often each layer is reached and used up. `adjust` may change the shared risks
    that the trials have drawn, before any life is run.
    """

    def __init__(
        self,
        plan: Plan,
        trials: np.ndarray,
        counts_hits: bool = False,
        keeps_exits: bool = False,
        like: "Batch | None" = None,
        adjust: Callable[[Lanes], None] | None = None,
    ) -> None:
        super().__init__(plan, trials, keeps_exits, like)
        if adjust:
            adjust(self)
        self._counts_hits = counts_hits
        self._buffers: dict[tuple[int, ...], np.ndarray] = {}
        self._cleared: set[tuple[int, ...]] = set()
        order = {pool: plan.model.programme.layers[pool.position].inuring_order for pool in plan.shared_pools}
        for stage in sorted(set(order.values())):
            self._limit_pools({pool for pool in order if order[pool] == stage})

    def _limit_pools(self, pools: set[Pool]) -> None:
        """Run the parts that add to these pools, only to find what their aggregate terms leave."""
        waiting = {pool: set(self.plan.shared_pools[pool]) for pool in pools}
        losses: dict[Pool, np.ndarray] = {}
        for bundle in self._bundled(sorted(set().union(*waiting.values()))):
            out = self.output(bundle.tower, ceded=True)
            self._run_parts(bundle, out, by_year=False)
            for i, pool in bundle.pools.items():
                if pool not in pools:
                    continue
                losses[pool] = losses.get(pool, 0.0) + bundle.tower.steps[i].scale * out.ceded[:, i]
                waiting[pool] -= set(bundle.numbers)
                if not waiting[pool]:
                    self.limited[pool] = limit(self.plan, pool, losses.pop(pool), self.economy)

    def _by_year(self, *rows: int) -> np.ndarray:
        """Zeros, in memory that is used again, because fresh pages cost more than the kernel."""
        if rows not in self._buffers:
            self._buffers[rows] = aligned((self.blocks, *rows, self.years, LANES))
        elif rows not in self._cleared:
            self._buffers[rows].fill(0)
        self._cleared.discard(rows)
        return self._buffers[rows]

    def output(
        self, tower: Tower, buckets: int = 1, flows: bool = False, ceded: bool = False, trace: bool = False
    ) -> ledger.Output:
        covers = len(tower.layers)
        return ledger.Output(
            totals=aligned((self.blocks, buckets, ledger.TOTAL_ROWS + 2 * covers, LANES)),
            hits=aligned((self.blocks, covers if self._counts_hits else 0, 2, LANES)),
            flows=self._by_year(ledger.FLOW_ROWS if flows else 0),
            ceded=self._by_year(covers if ceded else 0, 2),
            trace=np.zeros((buckets, self.years if trace else 0)),
        )

    def _bundled(self, numbers: Iterable[int]) -> Iterator[Bundle]:
        bundles: dict[Hashable, Bundle] = {}
        for number in numbers:
            part = self.plan.parts[number]
            bundles.setdefault(bundle_key(part), Bundle(part.tower, part.pools, [])).numbers.append(number)
        for key in list(bundles):
            yield bundles.pop(key)

    def bundles(self, numbers: Iterable[int] | None = None, by_year: bool = False) -> Iterator[Bundle]:
        """The numbered parts, or all of them, run a bundle at a time."""
        for bundle in self._bundled(range(len(self.plan.parts)) if numbers is None else numbers):
            yield self._run_bundle(bundle, by_year)

    def _run_parts(self, bundle: Bundle, out: ledger.Output, by_year: bool) -> Packed:
        """Returns the last, whose layers are those of all."""
        sums = bundle.sums
        rows = out.totals[:, 0]
        for number in bundle.numbers:
            packed = self.plan.packed(number, path_form(self.plan.parts[number]))
            if not packed.counts:
                self.run_claims(packed, out)
                continue
            counted = self.counts(packed)
            self.run_cohort(packed, counted, out)
            add_to(sums.totals, {"ibnr_count": counted.reshape(-1, LANES).astype(float)})
            sums.totals["ibnr"] = benefits_of(rows)["gross"]  # cohorts come first, so that is all so far
            if by_year:
                sums.flows["ibnr"] = benefits_of(out.flows)["gross"]
        return packed

    def _run_bundle(self, bundle: Bundle, by_year: bool) -> Bundle:
        tower = bundle.tower
        sums = bundle.sums
        yearly = by_year or tower.subject is not None
        out = self.output(tower, flows=yearly, ceded=yearly or tower.is_aggregated)
        packed = self._run_parts(bundle, out, by_year)
        rows = out.totals[:, 0]
        sums.totals |= benefits_of(rows)
        sums.totals["gross_pv"] = rows[:, ledger.GROSS_PV]
        excess = rows[:, ledger.TOTAL_ROWS :].reshape(self.blocks, -1, 2, LANES)
        if tower.is_aggregated:
            excess = self._limited(bundle, packed, excess, out)
        for j, suffix in enumerate(SUFFIXES):
            by_layer = list(excess[:, :, j].swapaxes(0, 1))
            sums.totals |= tower.collected(sums.totals["gross" + suffix], by_layer, suffix)
        for i, step in enumerate(tower.steps if self._counts_hits else ()):
            if step.weight:
                add_to(sums.reached, {step.layer.name: step.share_of(out.hits[:, i, 0])})
                add_to(sums.exhausted, {step.layer.name: step.share_of(out.hits[:, i, 1])})
        if yearly:
            _add_flows(bundle, out, by_year)
        return bundle

    def _limited_alone(
        self, pool: Pool, step: Step, terms: np.ndarray, i: int, out: ledger.Output
    ) -> np.ndarray:
        """The rows of `apply_aggregates`, for a pool that is all in this output."""
        after = aligned((self.blocks, ledger.USED_UP + 1, LANES))
        rates = np.array(step.layer.reinstatements or [], float)
        eroded = self.plan.eroded(pool) / step.scale
        aggregates.apply_aggregates(
            terms, i, rates, eroded, self.economy, out.ceded, out.flows.size > 0, after
        )
        return after

    def _share_of_pool(self, pool: Pool, step: Step, numbers: list[int], flows: np.ndarray) -> np.ndarray:
        """The same for these parts' share of a pool. Its first part takes what belongs to the whole."""
        limited = self.limited[pool]
        is_first = self.plan.shared_pools[pool][0] in numbers
        recoveries, premiums = flows[:, 0], flows[:, 1]
        if step.layer.expense == "pro_rata":  # the second row holds it so far
            recoveries += premiums
            premiums[:] = 0
        recoveries *= limited.kept[:, 1:]
        after = np.zeros((self.blocks, ledger.USED_UP + 1, LANES))
        after[:, ledger.CEDED], after[:, ledger.CEDED_PV] = self.present(recoveries)
        if is_first:
            after[:, ledger.USED_UP] = limited.used_up
        if is_first and limited.premiums is not None:
            premiums[:] = limited.premiums
            after[:, ledger.REINSTATED], after[:, ledger.REINSTATED_PV] = self.present(premiums)
        return after

    def _limited(self, bundle: Bundle, packed: Packed, excess: np.ndarray, out: ledger.Output) -> np.ndarray:
        """The excess layers' totals after aggregate terms, which also rewrite their flows."""
        assert packed.covers
        limited = excess.copy()
        alone = [pool for pool in bundle.pools.values() if pool not in self.limited]
        if not out.flows.size and len(alone) == len(bundle.tower.steps):
            self._cleared.add(out.ceded.shape[1:3])
        for i, pool in bundle.pools.items():
            step = bundle.tower.steps[i]
            layer = step.layer
            if pool in alone:
                after = self._limited_alone(pool, step, packed.covers.terms, i, out)
            else:
                after = self._share_of_pool(pool, step, bundle.numbers, out.ceded[:, i])
            limited[:, i] = after[:, [ledger.CEDED, ledger.CEDED_PV]]
            if self._counts_hits and layer.year_limit < np.inf:
                out.hits[:, i, 1] = after[:, ledger.USED_UP]
            if step.weight and layer.premium and layer.premium_column:
                for suffix, row in zip(SUFFIXES, (ledger.REINSTATED, ledger.REINSTATED_PV), strict=True):
                    add_to(
                        bundle.sums.totals,
                        {layer.premium_column + suffix: step.share_of(layer.premium * after[:, row])},
                    )
        bundle.kept = np.divide(limited, excess, out=np.ones_like(excess), where=excess != 0)
        return limited

    def present(self, flows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Nominal and present totals of (blocks, years, LANES)."""
        return flows.sum(axis=1), (flows * self.discount).sum(axis=1)

    def account_recoveries(self, sums: Sums) -> list[tuple[Layer, np.ndarray]]:
        """Each account cover's payments by year, at 100%."""
        return [] if sums.subject is None else self.plan.model.programme.account_recoveries(sums.subject)

    def before_account(self) -> tuple[np.ndarray, np.ndarray]:
        """Net before the account covers, and what they apply to. Each is (blocks, years, LANES)."""
        sums = self._sums(None, by_year=True)
        net = sums.flows["net"]
        return net, np.zeros_like(net) if sums.subject is None else sums.subject

    def _sums(self, numbers: Iterable[int] | None, by_year: bool) -> Sums:
        sums = Sums()
        for bundle in self.bundles(numbers, by_year):
            sums.add(bundle.sums)
        return sums

    def _handed_out(self, arrays: Amounts, names: list[str], *shape: int) -> Amounts:
        """By trial, with zeros for what no part added to."""
        nothing = np.zeros((*shape, self.count))
        return {name: self.by_trial(arrays[name]) if name in arrays else nothing for name in names}

    def totals(self, numbers: Iterable[int] | None = None) -> Sums:
        """Over the numbered parts, or all of them. Arrays are (trials,)."""
        sums = self._sums(numbers, by_year=False)
        for layer, paid in self.account_recoveries(sums):
            nominal, present = self.present(paid)
            sums.exhausted[layer.name] = 1.0 * (nominal >= layer.width * (1 - 1e-12))
            _cede(sums.totals, layer, nominal, "")
            _cede(sums.totals, layer, present, "_pv")
        names = self.plan.model.programme.names
        return Sums(
            totals=self._handed_out(sums.totals, [*self.plan.columns, "ibnr_count"]),
            reached=self._handed_out(sums.reached, names),
            exhausted=self._handed_out(sums.exhausted, names),
        )

    def _flows(self) -> Amounts:
        sums = self._sums(None, by_year=True)
        for layer, paid in self.account_recoveries(sums):
            _cede(sums.flows, layer, paid, "")
        return sums.flows

    def _with_present(self, flows: Amounts, columns: Iterable[str]) -> Amounts:
        """Those of these columns that any part adds to."""
        present = {
            f"{column}_pv": paid for column, paid in flows.items() if f"{column}_pv" in self.plan.columns
        }
        wanted = (column for column in columns if column in flows or column in present)
        return {
            column: present[column] * self.discount if column in present else flows[column]
            for column in wanted
        }

    def flows(self, columns: list[str] | None = None) -> Amounts:
        """(years, trials) for these columns, or else for each output column and `open_claims`."""
        columns = columns or [*self.plan.columns, "open_claims"]
        return self._handed_out(self._with_present(self._flows(), columns), columns, self.years)

    def weighted_flows(self, weights: Amounts) -> np.ndarray:
        """(years, columns of `weights`): each summed over the trials, with those weights."""
        flows = self._with_present(self._flows(), weights)
        sums = np.zeros((self.years, len(weights)))
        for j, column in enumerate(weights):
            if column in flows:
                sums[:, j] = self.weighted(flows[column], weights[column][None])[:, 0]
        return sums


def _cede(amounts: Amounts, layer: Layer, in_full: np.ndarray, suffix: str) -> None:
    """Add an account cover's column, and take it off net."""
    ceded = layer.share * layer.collectible * in_full
    amounts[layer.column + suffix] = ceded
    amounts["net" + suffix] = amounts["net" + suffix] - ceded


def _add_flows(bundle: Bundle, out: ledger.Output, by_year: bool) -> None:
    tower = bundle.tower
    sums = bundle.sums
    paid = benefits_of(out.flows)
    excess = []
    premiums: Amounts = {}
    for i, layer in enumerate(tower.layers):
        # The second row holds pro rata expense, until aggregate terms put reinstatement premiums there.
        loss, second_row = out.ceded[:, i, 0], out.ceded[:, i, 1]
        has_expense = layer.expense == "pro_rata" and not layer.is_aggregated
        excess.append(loss + second_row if has_expense else loss)
        if tower.steps[i].weight and layer.premium and layer.premium_column:
            add_to(premiums, {layer.premium_column: tower.steps[i].share_of(layer.premium * second_row)})
    if tower.subject is not None:
        sums.subject = tower.weighted(tower.subject, paid["gross"], excess)
    if by_year:
        sums.flows |= {column: amount.copy() for column, amount in paid.items()}
        sums.flows |= tower.collected(paid["gross"], excess)
        sums.flows |= premiums
        sums.flows["open_claims"] = out.flows[:, ledger.OPEN].copy()
