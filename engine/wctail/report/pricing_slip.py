"""A layer's terms in the words of a slip."""

from ..settings.clauses import CommutationClause, IndexClause
from ..settings.layers import Layer
from ..settings.where import in_words

_TYPES = {"excess": "Each occurrence", "quota_share": "Quota share", "aggregate": "The whole year"}
_EXPENSE = {"inside": "Within the limit", "pro_rata": "Pro rata, in addition", "excluded": "Not covered"}


def _amount(value: float | None) -> str:
    return f"{value:,.0f}" if value else ""


def _percent(share: float) -> str:
    return f"{share * 100:g}%"


def _reinstatements(rates: tuple[float, ...] | None) -> str:
    if not rates:
        return "" if rates is None else "None"
    if len(set(rates)) == 1:
        return f"{len(rates)} at {_percent(rates[0])}"
    return ", ".join(map(_percent, rates))


def _index(clause: IndexClause | None) -> str:
    if clause is None:
        return ""
    threshold = f" from {_percent(clause.threshold)}" if clause.threshold else ""
    rate = "" if clause.future_rate is None else f" at {_percent(clause.future_rate)}"
    return f"{clause.kind.capitalize()}{threshold}, on {clause.follows}{rate}"


def _commutation(clause: CommutationClause | None) -> str:
    if clause is None:
        return ""
    rates = {
        "discount": clause.discount_rate,
        "medical": clause.medical_inflation,
        "indemnity": clause.indemnity_escalation,
    }
    basis = [f"{name} {_percent(rate)}" for name, rate in rates.items() if rate is not None]
    return f"After {clause.years} years: " + ", ".join(
        basis + ["the clause's mortality"] * bool(clause.mortality)
    )


def terms(layer: Layer, has_expense: bool, has_stages: bool) -> dict[str, str]:
    """By label, and blank where a term does not apply."""
    has_edges = layer.type != "quota_share"
    return {
        "Applies to": "Each claimant" if layer.per == "claimant" else _TYPES[layer.type],
        "Accidents": "{} to {}".format(*layer.period) if layer.period else "",
        "Only where": in_words(layer.where or {}),
        "Limit, at 100%": (_amount(layer.limit) or "Unlimited") if has_edges else "",
        "In excess of": f"{layer.attachment:,.0f}" if has_edges else "",
        "Share ceded": _percent(layer.share),
        "Inuring order": str(layer.inuring_order) if has_stages else "",
        "Most for any one life": _amount(layer.max_any_one_life),
        "Aggregate deductible": _amount(layer.aggregate_deductible),
        "Aggregate limit": _amount(layer.year_limit) if layer.year_limit < float("inf") else "",
        "Reinstatements": _reinstatements(layer.reinstatements),
        "Claim expense": _EXPENSE[layer.expense] if has_expense and layer.type == "excess" else "",
        "Index clause": _index(layer.index),
        "Sunset, in years": "" if layer.sunset is None else str(layer.sunset),
        "Commutation": _commutation(layer.commutation),
    }
