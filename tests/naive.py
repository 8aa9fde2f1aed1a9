"""The slow, literal model: section 9 of Sherman and Diss, a claimant and a year at a time.

It imports nothing from the engine. A scenario is a dict with the keys of a scenario file, where a list of
dicts stands for each table. Random numbers come from random_draws.py. Projection years k count from 1.
"""

import copy
import math
from collections import Counter, defaultdict
from datetime import date, timedelta
from functools import cache, partial
from itertools import count, groupby
from pathlib import Path

import numpy as np

from random_draws import CLOSURE, ECONOMY, FREQUENCY, MEDICAL_BASIS, MORTALITY

SSA = Path(__file__).parents[1] / "engine" / "wctail" / "data" / "ssa_2020.npz"


def setting(scenario, section, key, default):
    return scenario.get(section, {}).get(key, default)


# Time


def now(scenario):
    """The valuation instant: 2026.0 at the end of 2025."""
    return end_of(scenario["valuation_date"])


@cache
def end_of(day):
    return day.year + int(f"{day:%j}") / int(f"{day.replace(month=12, day=31):%j}")


def overlap(start, end, other_start, other_end):
    return max(min(end, other_end) - max(start, other_start), 0)


def over_a_year(of_year, start):
    """The average, over the twelve months from `start`, of something that changes at each whole number."""
    years = math.floor(start), math.floor(start) + 1
    parts = {year: overlap(start, start + 1, year, year + 1) for year in years}
    return sum(part * of_year(year) for year, part in parts.items() if part)


# Mortality


@cache
def ssa_rates():
    with np.load(SSA) as data:
        years, millionths = data["years"].tolist(), data["q_millionths"].tolist()
    return {
        (sex, year): {age: q / 1e6 for age, q in enumerate(by_age)}
        for sex, by_year in zip("MF", millionths, strict=True)
        for year, by_age in zip(years, by_year, strict=True)
    }


@cache
def life_table(rows):
    """{(sex, calendar year): {age: q}}. A table without years has the single year 0."""
    if rows == "ssa":
        return ssa_rates()
    table, rows = {}, [*map(dict, rows)]
    for row in rows:
        for sex in row.get("sex", "MF"):
            table.setdefault((sex, row.get("year", 0)), {})[row["age"]] = row.get("qx", row.get("lx"))
    if "lx" in rows[0]:
        return {key: {age: 1 - lx.get(age + 1, 0) / lx[age] for age in lx} for key, lx in table.items()}
    return table


def death_rates(scenario, life, is_dependant=False):
    """The chance of dying in each projection year, up to the first in which it is certain."""
    rows = setting(scenario, "mortality", "table", "ssa")
    rows = rows if rows == "ssa" else tuple(tuple(row.items()) for row in rows)
    multiplier = setting(scenario, "mortality", "multiplier", 1)
    if is_dependant:
        multiplier = setting(scenario, "mortality", "dependants_multiplier", multiplier)
    multiplier *= life.get("mortality_multiplier", 1)
    static_year = setting(scenario, "mortality", "year", None)
    return rates_of(rows, static_year, life["sex"], life["age"], multiplier, now(scenario))


@cache  # they are the same in every trial
def rates_of(rows, static_year, sex, exact_age, multiplier, year):
    table = life_table(rows)
    last_year = max(year for _, year in table)
    last_age = max(table[sex, last_year])

    def survives(age, start):
        def q(year):
            return table[sex, static_year or min(year, last_year)][age]

        return 0 if age >= last_age else 1 - min(1, multiplier * over_a_year(q, start))

    age, fraction = divmod(exact_age, 1)
    rates = []
    while not rates or rates[-1] < 1:
        rates.append(1 - survives(age, year) ** (1 - fraction) * survives(age + 1, year) ** fraction)
        age, year = age + 1, year + 1
    return tuple(rates)


def held(values, k):
    return values[min(k, len(values)) - 1]


def compounded(rates, start):
    """The chance in the twelve months from `start`, which must get through their part of each rate's year."""
    stays = 1
    for year in math.floor(start), math.floor(start) + 1:
        stays *= (1 - held(rates, year + 1)) ** overlap(start, start + 1, year, year + 1)
    return 1 - stays


def lognormal(spread, normal):
    """Of mean 1."""
    return math.exp(spread * normal - spread**2 / 2)


# The economy of one trial


class World:
    """Inflation, interest and the level of mortality. With no draws it follows the central path."""

    def __init__(self, scenario, draws=None, number=0):
        self.scenario, self.draws, self.number = scenario, draws, number
        self.shocks = cache(lambda k: draws.shared(number, ECONOMY, k - 1) if draws else [0] * 4)
        self.mortality = draws.shared(number, MORTALITY) if draws else None
        medical = setting(scenario, "medical", "uncertainty", {})
        frequency = setting(scenario, "frequency", "uncertainty", {})
        self.cost_level, self.trend, self.frequency = 1, 0, 1
        if draws and medical:
            z = draws.shared(number, MEDICAL_BASIS)
            self.cost_level = lognormal(medical.get("level", 0), z[0])
            self.trend = medical.get("trend", 0) * z[1]
        if draws and frequency:
            self.frequency = lognormal(frequency["level"], draws.shared(number, FREQUENCY)[0])
        self.closures = self.settlements = 1
        if draws and (closure := setting(scenario, "closure", "uncertainty", {})):
            z = draws.shared(number, CLOSURE)
            self.closures = lognormal(closure.get("level", 0), z[0])
            self.settlements = lognormal(closure.get("settlement_level", 0), z[1])
        self.gap, self.discount, self.rate = cache(self.gap), cache(self.discount), cache(self.rate)

    def long_run(self, section, k):
        """Growth into year k, or interest during it."""
        keys = self.scenario.get(section, {})
        year = k if section == "discount" else max(k - 1, 1)
        column = {"medical": "medical_inflation", "indemnity": "wage_inflation", "discount": "discount_rate"}[
            section
        ]
        rows = setting(self.scenario, "economy", "paths", [{}])
        if column in rows[0]:
            paths = sorted({row["path"] for row in rows})
            logs = {
                path: math.log1p(held([row[column] for row in rows if row["path"] == path], year))
                for path in paths
            }
            return math.expm1(
                logs[paths[self.number % len(paths)]] if self.draws else np.mean(list(logs.values()))
            )
        if spot := keys.get("spot_curve"):
            term = min(k, len(spot))
            return (1 + spot[term - 1]) ** term / (1 + spot[term - 2]) ** (term - 1) - 1
        flat = keys.get("inflation", keys.get("escalation", keys.get("rate", 0)))
        return held(keys.get("curve", [flat]), year)

    def gap(self, section, k):
        """r(k) less its long-run value."""
        process = setting(self.scenario, section, "stochastic", None)
        target = self.trend if section == "medical" else 0
        if not process:
            return target
        if k == 1:
            return math.log(
                (1 + process.get("current", self.long_run(section, 1))) / (1 + self.long_run(section, 1))
            )
        z, rho = self.shocks(k), process.get("correlation", 0)
        shock = rho * z[0] + math.sqrt(1 - rho**2) * z[("medical", "indemnity", "discount").index(section)]
        return (
            target
            + process["persistence"] * (self.gap(section, k - 1) - target)
            + process["volatility"] * shock
        )

    def rate(self, section, k):
        return (1 + self.long_run(section, k)) * math.exp(self.gap(section, k)) - 1

    def discount(self, k):
        part = {"start": 0, "mid": 0.5, "end": 1}[setting(self.scenario, "discount", "timing", "mid")]
        return (
            math.prod(1 / (1 + self.rate("discount", j)) for j in range(1, k))
            / (1 + self.rate("discount", k)) ** part
            * self.drift(k, part)
        )

    def drift(self, k, part):
        """exp(-variance / 2) of the log discount factor. Year j's shock lasts through each later year."""
        process = setting(self.scenario, "discount", "stochastic", {})
        if not (self.draws and process.get("match_curve")):
            return 1
        decay = process["persistence"]
        weights = [sum(decay**i for i in range(k - j)) + part * decay ** (k - j) for j in range(2, k + 1)]
        return math.exp(-0.5 * process["volatility"] ** 2 * sum(weight**2 for weight in weights))

    def deaths(self, q, k, impairment=1):
        risk = setting(self.scenario, "mortality", "uncertainty", {})
        if not self.draws or q == 1:
            return q
        q *= impairment
        level, drift = risk.get("level", 0), risk.get("trend", 0) * (k - 1)
        return min(
            1, q * math.exp(level * self.mortality[0] + drift * self.mortality[1] - (level**2 + drift**2) / 2)
        )


# One claim

COLUMNS = {
    "medical_inflation": ("medical", "inflation"),
    "indemnity_escalation": ("indemnity", "escalation"),
    "indemnity_end_age": ("indemnity", "end_age"),
    "annual_expense": ("expense", "annual"),
    "survivor_share": ("survivor", "share"),
    "beneficiary": ("indemnity", "beneficiary"),
}


@cache
def remarriage_table():
    with np.load(SSA.with_name("rrb_1997_remarriage.npz")) as data:
        return dict(data)


def remarriage(age, since=99):
    table, age = remarriage_table(), int(age)
    if since < 5 and 20 <= age - since <= 84:
        return table["select"][age - since - 20, since]
    return table["ultimate"][min(max(age, 25), 89) - 25]


class Year(dict):
    """A year's benefits, with what a commutation at its start would need to know."""

    paid_to, scale, drift, state = "claimant", 1, 1, None

    def of(self, **facts):
        vars(self).update(facts)
        return self


class Claim:
    """The rules for one life: its own columns, then its groups' keys, then the scenario's."""

    def __init__(self, scenario, life):
        self.scenario, self.life, self.own = scenario, life, {}
        states = scenario.get("states", [])
        for group in scenario.get("groups", []):
            if all(life.get(column) in values for column, values in group["where"].items()):
                sections, states = group.keys() - {"name", "where", "states"}, group.get("states", states)
                self.own |= {(name, key): value for name in sections for key, value in group[name].items()}
        self.own |= {key: life[column] for column, key in COLUMNS.items() if life.get(column) is not None}
        self.elapsed = now(scenario) - life.get("accident_year", now(scenario))
        self.is_worker = self.key("indemnity", "beneficiary", "worker") == "worker"
        self.can_close = self.is_worker or not self.key("closure", "workers_only")
        self.closing_share = self.key("closure", "year_share", 1) if self.can_close else 1
        self.rates, self.central = death_rates(scenario, life, not self.is_worker), World(scenario)
        self.prices, self.level, self.pension = cache(self.prices), cache(self.level), cache(self.pension)
        self.states = {state["name"]: state for state in states} if self.is_worker else {}
        self.first = next(iter(self.states), None)
        self.is_closed = life.get("status") == "closed"
        self.state = self.start = "closed" if self.is_closed else life.get("claim_state") or self.first
        self.in_state = cache(self.in_state)

    def in_state(self, state):
        """The same claim, were it in this state."""
        claim = copy.copy(self)
        claim.state, claim.pension = state, cache(partial(Claim.pension, claim))
        return claim

    def factor(self, key):
        return self.states.get(self.state, {}).get(key, 1)

    def amount(self, kind):
        """Year 1's, in this state."""
        stated = 0 if self.is_closed else self.life.get(f"annual_{kind}", 0)
        if self.state == self.start:
            return stated
        return self.usual(kind, stated) * self.factor(kind)

    def usual(self, kind, stated):
        if (own := self.life.get(f"usual_{kind}")) is not None:
            return own
        if self.is_closed:
            return self.key("reopening", f"usual_{kind}", 0)
        start = self.states[self.start]
        return start[f"usual_{kind}"] if f"usual_{kind}" in start else stated / start.get(kind, 1)

    def q(self, k):
        q = held(self.rates, k)
        return q if q == 1 else min(q * self.factor("mortality"), 1)

    def moves(self, k):
        """{state: the chance of starting year k + 1 in it}, in the states' order, if it goes on."""
        if not (self.states and self.accrues(k)):
            return {self.state: 1}
        chances = dict.fromkeys(self.states, 0)
        for target, chance in self.states[self.state].get("to", {}).items():
            if isinstance(chance, dict):
                chance = np.interp(self.life["age"] + k - 1, [*chance], [*chance.values()])
            chances[target] = self.by_development_year(chance, k) if isinstance(chance, list) else chance
        chances[self.state] = 1 - sum(chances.values())
        return chances

    def moved(self, k, uniform):
        for state, chance in self.moves(k).items():
            uniform -= chance
            if uniform < 0:
                return self.in_state(state)

    def later_years(self, k, last, stays_open):
        """(year, the claim in a state, the chance of starting the year so), given that it outlasts year k."""
        chances = self.moves(k)
        for j in range(k + 1, last + 1):
            following = Counter()
            for state, chance in chances.items():
                claim = self.in_state(state)
                yield j, claim, chance
                for target, moves in claim.moves(j).items():
                    following[target] += chance * stays_open(claim, j) * moves
            chances = following

    def pays_from(self, k):
        """Whether any benefit is still to come, in any state."""
        claims = [self.in_state(state) for state in self.states] or [self]
        years = range(k, max(len(self.rates), k) + 1)
        return any(
            one.medical(self.central, j) + one.indemnity(self.central, j) for one in claims for j in years
        )

    def key(self, section, key, default=None):
        return self.own.get((section, key), setting(self.scenario, section, key, default))

    def younger_than(self, age, k):
        """The part of year k before this age."""
        return min(max(age - (self.life["age"] + k - 1), 0), 1)

    def accrues(self, k):
        return self.life.get("arrears") or k > self.life.get("years_unreported", 0)

    def by_development_year(self, values, k):
        return over_a_year(lambda elapsed: held(values, elapsed + 1), self.elapsed + k - 1)

    def step_to_come(self, age):
        """Whether a fall at this age lies ahead. A census row is between its answers at two year ends."""
        if "weight" not in self.life:
            return self.life["age"] < age
        at_injury = self.life["age_at_injury"]
        return over_a_year(lambda years: at_injury + years < age, max(self.elapsed - 1, 0))

    def prices(self, world, k):
        if k == 1:
            return 1
        growth = 1 + world.rate("medical", k)
        if ("medical", "inflation") in self.own:
            growth *= (1 + self.own["medical", "inflation"]) / (1 + self.central.long_run("medical", k))
        return self.prices(world, k - 1) * growth

    def medical(self, world, k):
        cost, age = self.amount("medical"), self.life["age"]
        if profile := self.key("medical", "profile"):
            cost *= self.by_development_year(profile, k) / self.by_development_year(profile, 1)
        if points := self.key("medical", "age_profile"):
            cost *= np.interp(age + k - 1, [*points], [*points.values()]) / np.interp(
                age, [*points], [*points.values()]
            )
        reduced_age = self.key("medical", "reduced_age", 65)
        cut = (1 - self.younger_than(reduced_age, k)) * (1 - self.key("medical", "reduced_share", 1))
        cost *= 1 - cut * self.step_to_come(reduced_age)
        for item in (
            self.key("medical", "items", [])
            if self.key("indemnity", "beneficiary", "worker") == "worker"
            else ()
        ):
            cost += item["cost"] * (k in range(item.get("first_year", 1), 999, item.get("every", 999)))
        return cost * self.prices(world, k) * world.cost_level

    def escalation(self, rate, k):
        return self.own.get(("indemnity", "escalation"), rate)

    def level(self, world, k):
        """The benefit as a multiple of the original. Rises before year 1 were at today's rate."""
        anniversary = self.elapsed + k - 1
        if anniversary < 1e-9:
            return 1
        level, waiting = self.level(world, k - 1), self.key("indemnity", "waiting_years", 0)
        last = waiting + self.key("indemnity", "escalation_years", math.inf)
        if not (due := overlap(anniversary - 1, anniversary, waiting, last)):
            return level
        rate = world.rate("indemnity", k) if k > 1 else self.central.rate("indemnity", 1)
        rise = due * min(self.escalation(rate, k), self.key("indemnity", "yearly_cap", math.inf))
        level += rise if self.key("indemnity", "method") == "simple" else rise * level
        return min(level, self.key("indemnity", "overall_cap", math.inf))

    def escalated(self, world, k):
        return self.amount("indemnity") * self.level(world, k) / self.level(world, 1)

    def indemnity(self, world, k):
        amount, is_child = self.escalated(world, k), self.key("indemnity", "beneficiary") == "child"
        end_age = self.key(
            "indemnity", "end_age", self.key("indemnity", "child_end_age", 18) if is_child else math.inf
        )
        in_term = min(max(self.key("indemnity", "term_years", math.inf) - (self.elapsed + k - 1), 0), 1)
        if amount and (offset_age := self.key("indemnity", "offset_age", 0)):
            offset = self.key("indemnity", "offset_share", 0) + self.key(
                "indemnity", "offset_amount", 0
            ) / self.amount("indemnity")
            amount *= 1 - min(offset, 1) * (1 - self.younger_than(offset_age, k)) * self.step_to_come(
                offset_age
            )
        if amount and self.is_worker and (profile := self.key("indemnity", "profile")):
            first = self.by_development_year(profile, 1)
            amount *= self.by_development_year(profile, k) / first if first else 0
        return amount * min(self.younger_than(end_age, k), in_term)

    def chance(self, key, k, factor):
        """Of closing or settling."""
        chance = compounded(self.key("closure", key, [0]), self.elapsed + k - 1) * self.can_close
        if self.is_closed and key == "rates":
            chance = self.key("reopening", "closure_rate", chance)
        chance = min(chance * self.factor("closure" if key == "rates" else "settlement"), 1)
        return min(chance + (factor - 1) * chance * (1 - chance) * self.is_worker, 1)

    def closes(self, k, factor=1):
        return 1 - (1 - self.chance("rates", k, factor)) * (1 - self.remarries(k))

    def remarries(self, k):
        if self.key("indemnity", "beneficiary") != "spouse":
            return 0
        return over_a_year(lambda since: remarriage(self.life["age"] + k - 1, since), self.elapsed + k - 1)

    def settlement(self, kind, k):
        """The central value of the rest of year k, and of what would follow."""
        rest = (1 - self.closing_share) * getattr(self, kind)(self.central, k)
        value = rest * self.settlement_discount(k)
        inflation = self.key("closure", "settlement_inflation")
        years = self.later_years(
            k, len(self.rates), lambda claim, j: (1 - claim.q(j)) * (1 - claim.closes(j))
        )
        for j, claim, is_open in years:
            q, full = claim.q(j), getattr(claim, kind)(self.central, j)
            if kind == "medical" and inflation is not None:
                full *= (
                    (1 + inflation) ** (j - k) * self.prices(self.central, k) / self.prices(self.central, j)
                )
            if_alive = 1 - claim.closes(j) * (1 - self.closing_share)
            share = (1 - q) * if_alive + q * self.key(kind, "death_year_share", 1)
            value += is_open * full * share * self.settlement_discount(j)
            if kind == "indemnity" and self.key("closure", "settlement_includes_survivor"):
                value += is_open * q * claim.pension(j)
        return self.key("closure", "settlement_share", 1) * value / self.settlement_discount(k)

    def settlement_discount(self, k):
        rate = self.key("closure", "settlement_discount_rate")
        return self.central.discount(k) if rate is None else (1 + rate) ** -k

    def year(self, medical, indemnity, fixed_expense=0):
        expense = fixed_expense + self.key("expense", "share", 0) * (medical + indemnity)
        return Year({"medical": medical, "indemnity": indemnity} | ({"expense": expense} if expense else {}))

    def lifetime(self, world, draws, scale=1):
        """The benefits paid in each year. Whatever is owed at the report is paid then."""
        years, waited = self.accrued(world, draws, scale), self.life.get("years_unreported", 0)
        owed = Counter(self.year(self.life.get("acute_cost", 0) * scale * world.cost_level, 0))
        if not self.life.get("arrears") and not owed["medical"]:
            return years
        for year in years[: waited + 1]:
            owed.update(year)
        return [*[self.year(0, 0)] * waited, dict(owed), *years[waited + 1 :]]

    def accrued(self, world, draws, scale):
        """The benefits of each year in which the claim is open."""
        years, wander, variance = [], 0, 0
        spread = self.key("mortality", "impairment_uncertainty")
        impairment = lognormal(spread, draws.impairment()) if spread else 1
        claim, years_closed = self, 0
        if self.is_closed:
            claim, years_closed = (
                self.in_state(self.key("reopening", "state", self.first)),
                self.reopens(draws),
            )
            if not years_closed:
                return []
        for k in count(1):
            if (noise := self.key("medical", "wander")) and k > 1:
                wander = noise["persistence"] * wander + noise["volatility"] * draws.wander(k)
                variance = noise["persistence"] ** 2 * variance + noise["volatility"] ** 2
            drift = math.exp(wander - variance / 2)
            if k <= years_closed:
                years.append(self.year(0, 0).of(paid_to="nobody", state="closed"))
                continue
            medical, indemnity, ending = claim.a_year(world, draws, k, impairment)
            annual = self.key("expense", "annual", 0)
            expense = annual and annual * self.prices(world, k) * claim.pays_from(k)
            paid = self.year(medical * drift * scale, indemnity * scale, expense)
            years.append(paid if self.accrues(k) else self.year(0, 0))
            years[-1].of(scale=scale, drift=drift, state=claim.state)
            if ending:
                return years + (claim.widowhood(world, draws.spouse, k, scale) if ending == "death" else [])
            claim = claim.moved(k, draws.move(k)) if self.states else claim

    def reopens(self, draws):
        """The year in which a closed claim does, or None."""
        rates = self.key("reopening", "rates")
        if not (rates and self.is_worker):
            return None
        since = now(self.scenario) - end_of(self.life["closed_date"])
        return draws.reopens((q, compounded(rates, since + j)) for j, q in enumerate(self.rates))

    def a_year(self, world, draws, k, impairment):
        """Its medical and indemnity, and how the claim ends in it, if it does."""
        medical, indemnity = self.medical(world, k), self.indemnity(world, k)
        if draws.claimant.happens(world.deaths(self.q(k), k, impairment)):
            medical *= self.key("medical", "death_year_share", 1)
            return medical, indemnity * self.key("indemnity", "death_year_share", 1), "death"
        if self.accrues(k) and draws.claimant.happens(self.closes(k, world.closures)):
            return medical * self.closing_share, indemnity * self.closing_share, "closure"
        if self.accrues(k) and draws.claimant.happens(self.chance("settlement_rates", k, world.settlements)):
            costs = world.cost_level * self.prices(world, k) / self.prices(self.central, k)
            wages = self.level(world, k) / self.level(self.central, k)
            medical = medical * self.closing_share + self.settlement("medical", k) * costs
            indemnity = indemnity * self.closing_share + self.settlement("indemnity", k) * wages
            return medical, indemnity, "settlement"
        return medical, indemnity, None

    def spouse(self):
        """The chance of having one to pay, and the spouse's age and death rates."""
        own_age = self.life.get("spouse_age")
        is_due = (
            self.key("survivor", "share", 0) and self.key("indemnity", "beneficiary", "worker") == "worker"
        )
        age = own_age or min(max(self.life["age"] + self.key("survivor", "age_difference", 0), 0), 119)
        rates = death_rates(self.scenario, {"sex": "F" if self.life["sex"] == "M" else "M", "age": age}, True)
        return bool(is_due) * (1 if own_age else self.key("survivor", "married", 1)), age, rates

    def pension(self, died):
        """The central value today of the spouse's benefit, were the claimant to die in that year."""
        paid, age, rates = self.spouse()
        value = 0
        for k, q in enumerate(rates, 1):
            if k > died:
                value += paid * self.escalated(self.central, k) * self.settlement_discount(k)
                paid *= 1 - remarriage(age + k - 1)
            paid *= 1 - q
        return value * self.key("survivor", "share", 0)

    def widowhood(self, world, draws, died, scale):
        share, years = self.key("survivor", "share", 0), []
        married, age, rates = self.spouse() if share else (0, None, None)
        if draws.happens(1 - married):
            return []
        for k in count(1):
            if k > died:
                years.append(self.year(0, share * self.escalated(world, k) * scale * self.accrues(k)))
                years[-1].of(paid_to="survivor", scale=scale, state=self.state)
            if draws.happens(world.deaths(rates[k - 1], k)) or (
                k > died and draws.happens(remarriage(age + k - 1))
            ):
                return years


class Commuted(Claim):
    """A claim as a commutation clause values it at the payment date of year k."""

    def __init__(self, scenario, life, clause, k):
        self.clause, self.k, self.real = clause, k, Claim(scenario, life)
        if "mortality" in clause:
            table = {key: value for key, value in scenario.get("mortality", {}).items() if key == "table"}
            scenario = scenario | {"mortality": table | clause["mortality"]}
            life = life | {"mortality_multiplier": 1}
        super().__init__(scenario, life)

    def factor(self, key):
        return 1 if key == "mortality" and "mortality" in self.clause else super().factor(key)

    def escalation(self, rate, k):
        rate = super().escalation(rate, k)
        return self.clause.get("indemnity_escalation", rate) if rate and k > self.k else rate

    def prices(self, world, k):
        if k <= self.k or "medical_inflation" not in self.clause:
            return super().prices(world, k)
        return self.prices(world, k - 1) * (1 + self.clause["medical_inflation"])

    def settlement_discount(self, k):
        return (1 + self.clause["discount_rate"]) ** (self.k - k)

    def of_claimant(self):
        medical = indemnity = expense = 0

        def stays_open(claim, j):
            return (1 - claim.q(j)) * (1 - claim.remarries(j))

        later = self.later_years(self.k, len(self.rates), stays_open)
        goes_on = stays_open(self, self.k)
        for j, claim, is_open in [(self.k, self, 1), *((j, one, p * goes_on) for j, one, p in later)]:
            q, value = claim.q(j), is_open * self.settlement_discount(j)
            shares = [1 - q + q * self.key(kind, "death_year_share", 1) for kind in ("medical", "indemnity")]
            medical += value * shares[0] * claim.medical(self.central, j)
            indemnity += value * shares[1] * claim.indemnity(self.central, j)
            if self.key("survivor", "share", 0):
                indemnity += is_open * q * claim.pension(j)
            if annual := self.key("expense", "annual"):
                expense += value * annual * self.prices(self.central, j) * claim.pays_from(j)
        return medical, indemnity, expense

    def of_survivor(self):
        (_, age, rates), value, is_paid = self.spouse(), 0, 1
        for j in range(self.k, max(len(rates), self.k) + 1):
            value += is_paid * self.escalated(self.central, j) * self.settlement_discount(j)
            is_paid *= (1 - held(rates, j)) * (1 - remarriage(age + j - 1))
        return 0, value * self.key("survivor", "share"), 0

    def value(self, world, year):
        """From the level that the trial's amounts have reached, and the state that the claim has."""
        if year.paid_to == "nobody":
            return self.year(0, 0)
        claim = self.in_state(year.state)
        medical, indemnity, expense = (
            claim.of_claimant() if year.paid_to == "claimant" else claim.of_survivor()
        )
        prices = self.real.prices(world, self.k) / self.real.prices(self.central, self.k)
        wages = self.real.level(world, self.k) / self.real.level(self.central, self.k)
        medical *= prices * world.cost_level * year.drift
        return self.year(medical * year.scale, indemnity * wages * year.scale, expense * prices)


# Treaties. A life here is (its columns, its years of benefits); a list of amounts starts with that to date.


def covers(layer, life):
    if not all(life.get(column) in values for column, values in layer.get("where", {}).items()):
        return False
    if "period" in layer:
        return layer["period"][0] <= life["injury_date"] <= layer["period"][1]
    first, last = layer.get("accident_years", (None, None))
    return first is None or first <= life["accident_year"] <= last


def between(amount, attachment, limit):
    return min(max(amount - attachment, 0), limit)


def index_levels(scenario, world, clause, accident_year, years):
    """The index that counts in each projection year, and the mean deflator of the years before."""
    section = "indemnity" if clause.get("follows") == "wages" else "medical"
    central, future = World(scenario), clause.get("future_rate")
    if future is None and section == "indemnity" and not any(central.rate(section, k) for k in range(1, 99)):
        future = clause.get("past_rate")
    elapsed = now(scenario) - accident_year
    rate = clause.get("past_rate", central.rate(section, 1) if future is None else future)
    start, kind = 1 + clause.get("threshold", 0), clause.get("kind", "full")

    def counted(x):
        return {"full": x, "franchise": x if x > start else 1, "severe": max(x / start, 1)}[kind]

    levels = [(1 + rate) ** elapsed]
    for k in range(2, years + 1):
        restated = 1 if future is None else (1 + future) / (1 + central.rate(section, k))
        levels.append(levels[-1] * (1 + world.rate(section, k)) * restated)
    past = max(elapsed, 1)
    deflators = [overlap(j, j + 1, 0, past) / counted((1 + rate) ** j) for j in range(math.ceil(past))]
    return [*map(counted, levels)], sum(deflators) / past


def as_seen(scenario, world, life, benefits, clause, years):
    """A life's cumulative gross, and the expense in it, as seen under this commutation clause."""
    seen = [dict(year) for year in benefits] + [{} for _ in range(years - len(benefits))]
    if clause:
        time = life["accident_year"] + 1 + clause["years"] - now(scenario)
        k = clause["rounded"](time) if time >= 0 else -1
        seen = [year if j < k else {} for j, year in enumerate(seen)]
        if life.get("years_unreported", -1) < k < len(benefits):
            seen[k] = Commuted(scenario, life, clause, k + 1).value(world, benefits[k])
    gross = np.cumsum([life.get("paid_to_date", 0), *(sum(year.values()) for year in seen)])
    return np.array(
        [gross, np.cumsum([life.get("paid_expense", 0), *(year.get("expense", 0) for year in seen)])]
    )


def share_of(part, whole):
    return np.array([x / y if y else 0 for x, y in zip(part, whole, strict=True)])


def steps(cumulative):
    return np.diff(cumulative, prepend=0)


def occurrence_loss(scenario, world, layer, accident_year, left):
    """Each claim's part of the layer's cumulative loss and added expense, from what is `left` of each."""
    treatment, most = layer.get("expense", "inside"), layer.get("max_any_one_life", math.inf)
    brought = [np.minimum(paid if treatment == "inside" else paid - spent, most) for paid, spent in left]
    subject, (paid, spent) = sum(brought), sum(left)
    factors = np.ones(len(subject))
    if "index" in layer:
        levels, deflator = index_levels(scenario, world, layer["index"], accident_year, len(subject) - 1)
        deflated = subject[0] * deflator
        for k in range(len(subject)):
            deflated += (subject[k] - subject[k - 1]) / levels[k - 1] if k else 0
            factors[k] = subject[k] / deflated if deflated > 1e-6 else 1
    inside = [
        between(x, f * layer["attachment"], f * layer.get("limit", math.inf))
        for x, f in zip(subject, factors, strict=True)
    ]
    rates = share_of(steps(inside), steps(subject))
    of_expense = share_of(inside, paid - spent) * (treatment == "pro_rata")
    return [
        np.array([np.cumsum(steps(own) * rates), one[1] * of_expense])
        for own, one in zip(brought, left, strict=True)
    ]


def after_aggregates(layer, loss, expense):
    """The share of each year's loss and expense that is paid, and the reinstatement premiums."""
    rates, limit = layer.get("reinstatements", []), layer.get("limit", math.inf)
    most = limit * (len(rates) + 1) if "reinstatements" in layer else layer.get("aggregate_limit", math.inf)
    counted = np.array([between(x, layer.get("aggregate_deductible", 0), most) for x in loss])
    paid = counted + expense * share_of(counted, loss)
    premiums = [
        sum(rate * between(x, i * limit, limit) / limit for i, rate in enumerate(rates)) for x in counted
    ]
    return share_of(steps(paid), steps(loss + expense)), np.diff(premiums) * layer.get("premium", 0)


def excess_layer(scenario, world, layer, lives, left):
    """Each life's cumulative recovery at 100% and the expense in it; and reinstatement premiums."""
    terms, recovered, premiums = defaultdict(lambda: defaultdict(list)), {}, 0
    for number in left:
        life = lives[number][0]
        year = life.get("accident_year")
        if "sunset" not in layer or life.get("report_year", year) - year <= layer["sunset"]:
            occurrence = life.get("occurrence_id") if layer.get("per") != "claimant" else None
            terms["period" in layer or year][occurrence or number].append(number)
    for occurrences in terms.values():
        losses = {}
        for numbers in occurrences.values():
            year = lives[numbers[0]][0].get("accident_year")
            parts = occurrence_loss(scenario, world, layer, year, [left[number] for number in numbers])
            losses |= zip(numbers, parts, strict=True)
        kept, more = after_aggregates(layer, *sum(losses.values()))
        premiums = premiums + more
        for number, loss in losses.items():
            inside, added = np.cumsum(steps(loss) * kept, axis=1)
            is_inside = layer.get("expense", "inside") == "inside"
            of_expense = inside * share_of(*left[number][::-1]) if is_inside else added
            recovered[number] = np.array([inside + added, of_expense])
    return recovered, premiums


def stages(scenario):
    layers = sorted(scenario.get("layers", []), key=lambda layer: layer.get("inuring_order", 1))
    return [list(stage) for _, stage in groupby(layers, lambda layer: layer.get("inuring_order", 1))]


def recoveries(scenario, world, layer, lives, left):
    """Of any layer, from what is `left` of every life."""
    left = {number: own for number, own in enumerate(left) if covers(layer, lives[number][0])}
    if layer.get("type", "excess") == "excess":
        return excess_layer(scenario, world, layer, lives, left)
    if layer["type"] == "quota_share" or not left:
        return left, 0
    future = sum(left.values())[0] - sum(left.values())[0, 0]
    paid = [between(x, layer["attachment"], layer.get("limit", math.inf)) for x in future]
    return {min(left): np.array([paid, np.zeros(len(paid))])}, 0  # later covers take these lives together


def left_for(scenario, world, order, lives, clause, years):
    """Of each life, by the layers before this inuring order, if all had this commutation clause."""
    left = [as_seen(scenario, world, *one, clause, years) for one in lives]
    for stage in (stage for stage in stages(scenario) if stage[0].get("inuring_order", 1) < order):
        for layer, (recovered, _) in [(one, recoveries(scenario, world, one, lives, left)) for one in stage]:
            for number, amounts in recovered.items():
                left[number] = left[number] - layer.get("share", 1) * amounts
    return left


def settlements(scenario, layer):
    """Each part of a layer, with its clause: one that falls due within a year is settled at both its ends."""
    if "commutation" not in layer:
        return [(1, None)]
    late = math.ceil(now(scenario)) - now(scenario)
    parts = {math.floor: 1 - late, math.ceil: late}
    return [(part, layer["commutation"] | {"rounded": way}) for way, part in parts.items() if part]


def columns_by_year(scenario, world, lives):
    """{output column: its amount in each year}."""
    years = max([1, *(len(benefits) for _, benefits in lives)])
    found = defaultdict(lambda: np.zeros(years))
    for _, benefits in lives:
        for k, year in enumerate(benefits):
            for column, amount in year.items():
                found[column][k] += amount
                found["gross"][k] += amount
    found["net"] = found["gross"].copy()
    in_cash = left_for(scenario, world, 1, lives, None, years)
    for stage in stages(scenario):
        before, seen = list(in_cash), {}
        for layer, part, clause in ((one, *own) for one in stage for own in settlements(scenario, one)):
            left = before
            if layer.get("type", "excess") == "excess":
                if repr(clause) not in seen:
                    seen[repr(clause)] = left_for(
                        scenario, world, layer.get("inuring_order", 1), lives, clause, years
                    )
                left = seen[repr(clause)]
            recovered, premiums = recoveries(scenario, world, layer, lives, left)
            if np.any(premiums):
                found[f"reinstatement_{layer['name']}"] += part * premiums
            share = part * layer.get("share", 1)
            collected = (
                share * layer.get("collectible", 1) * sum(np.diff(own[0]) for own in recovered.values())
            )
            found[f"ceded_{layer['name']}"] += collected
            found["net"] -= collected
            for number, amounts in recovered.items():
                in_cash[number] = in_cash[number] - share * amounts
    discount = np.array([world.discount(k + 1) for k in range(years)])
    return found | {
        f"{column}_pv": amounts * discount
        for column, amounts in found.items()
        if column not in ("medical", "indemnity", "expense")
    }


def flows(scenario, world, life, years):
    """A dict of output columns for each year of one life's benefits, were it the only one."""
    found = columns_by_year(scenario, world, [(life, years)])
    return [{column: amounts[k] for column, amounts in found.items()} for k in range(len(years))]


def payments(scenario, life, years):
    """The flows of a claimant who is paid in full for this many years, on the central economy."""
    claim = Claim(scenario, life)
    benefits = [
        claim.year(claim.medical(claim.central, k), claim.indemnity(claim.central, k))
        for k in range(1, years + 1)
    ]
    return flows(scenario, claim.central, life, benefits)


def outcomes(scenario, life):
    """(probability, totals) for death in each year, for a claim that ends no other way."""
    rates, alive, total = death_rates(scenario, life), 1, Counter()
    for q, flow in zip(rates, payments(scenario, life, len(rates)), strict=True):
        total.update(flow)
        yield alive * q, total.copy()
        alive *= 1 - q


# Trials


def unreported_life(scenario, cohort, row):
    last_year = now(scenario) - 1
    trend = (1 + cohort.get("cost_trend", 0)) ** (
        cohort["accident_year"] - cohort.get("cost_year", last_year)
    )
    money = "annual_medical", "annual_indemnity", "acute_cost", "paid_to_date"
    usual = {key: value * trend for key, value in row.items() if key.startswith("usual_")}
    return {
        "weight": 1,
        **row | usual,
        **{column: row.get(column, 0) * trend for column in money},
        "age": row["age_at_injury"] + max(last_year - cohort["accident_year"], 0),
        "accident_year": cohort["accident_year"],
        "arrears": cohort.get("arrears"),
    }


def reports(scenario, cohort):
    """{(years waited, calendar year): its share of the claims}."""
    start, year, shares = now(scenario), cohort["accident_year"], {}
    pattern, lags = cohort.get("reporting_pattern"), cohort.get("report_lag", [1])
    for waited in range(len(pattern or lags) + 1):
        for calendar_year in math.floor(start) + waited, math.floor(start) + waited + 1:
            part = overlap(start + waited, start + waited + 1, calendar_year, calendar_year + 1)
            if not pattern:
                shares[waited, calendar_year] = part * [*lags, 0][waited]
                continue
            share = held([*np.diff([0, *pattern, 1]), 0], calendar_year - year + 1)
            if year < start < year + 1:  # of all that is still to be reported, only this much has occurred
                share *= (start - year) * (1 - pattern[0]) / (1 - (start - year) * pattern[0])
            shares[waited, calendar_year] = part * share
    return shares


def pick(cohort, shares, uniform):
    """Draws must not depend on the order of the file, so rows are ranked by their contents."""
    rows = sorted(cohort["census"], key=lambda row: (row["sex"], row["age_at_injury"], row["annual_medical"]))
    left = uniform * sum(row.get("weight", 1) for row in rows) * sum(shares.values())
    for row in rows:
        for (waited, calendar_year), chance in shares.items():
            left -= row.get("weight", 1) * chance
            if left < 0:
                return row | {"years_unreported": waited, "report_year": calendar_year}


def claimants(scenario, draws, number, world=None):
    """The rows of Table 9.1 in one trial: (life, its years of benefits, whether reported)."""
    world, seen = world or World(scenario, draws, number), Counter()
    for life in scenario.get("claims", []):
        if life.get("occurrence_id") and "injury_date" in life:
            beside = [one for one in scenario["claims"] if one["occurrence_id"] == life["occurrence_id"]]
            life = life | {"injury_date": min(one["injury_date"] for one in beside)}
        may_reopen = any("reopening" in keys for keys in (scenario, *scenario.get("groups", [])))
        closed = life.get("status") == "closed" and not may_reopen
        yield (
            life,
            [] if closed else Claim(scenario, life).lifetime(world, draws.life(number, life["claim_id"])),
            True,
        )
    for cohort in scenario.get("ibnr", []):
        year, shares = cohort["accident_year"], reports(scenario, cohort)
        name = f"{year}/{seen[year]}"  # its rank among the cohorts of that year
        seen[year] += 1
        mean = (
            cohort["ultimate_count"] * sum(shares.values())
            if "ultimate_count" in cohort
            else cohort["expected_count"]
        )
        last_day = date(year, 12, 31)
        if year < now(scenario):  # only the accidents that have happened are unreported
            last_day = min(last_day, scenario["valuation_date"])
        days = int(f"{last_day:%j}")
        sizes = cohort.get("claimants_per_occurrence", [1])
        mean /= sum(size * chance for size, chance in enumerate(sizes, 1))
        for occurrence in range(
            draws.count(mean * world.frequency, cohort.get("variance_to_mean", 1), number, name)
        ):
            uniform, when = draws.size(number, name, occurrence), draws.date(number, name, occurrence)
            for member in range(1 + sum(uniform >= chance for chance in np.cumsum(sizes))):
                own = draws.life(number, name, occurrence, member)
                life = unreported_life(scenario, cohort, pick(cohort, shares, own.uniform()))
                life["occurrence_id"] = name, occurrence
                life["injury_date"] = date(year, 1, 1) + timedelta(int(days * when))
                variance = math.log(1 + cohort.get("cost_cv", 0) ** 2)
                scale = math.exp(math.sqrt(variance) * own.cost() - variance / 2)
                yield life, Claim(scenario, life).lifetime(world, own, scale), False


def trial(scenario, draws, number):
    """One row of trials.parquet. A column that nobody added to reads as 0."""
    world = World(scenario, draws, number)
    lives = list(claimants(scenario, draws, number, world))
    by_year = columns_by_year(scenario, world, [one[:2] for one in lives])
    unreported = [years for _, years, reported in lives if not reported]
    ibnr = sum(sum(year.values()) for years in unreported for year in years)
    return Counter(
        {column: amounts.sum() for column, amounts in by_year.items()}
        | {"ibnr": ibnr, "ibnr_count": len(unreported)}
    )
