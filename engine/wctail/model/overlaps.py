"""The rule that no dollar is ceded twice, among layers of one inuring order."""

import math
from collections.abc import Collection

from ..errors import InputError
from ..settings.layers import Layer
from .tower import Cover, Numbered, names_of

_WHOLE = 1 + 1e-9


def _paying(layers: Collection[Layer], dollar: float) -> list[Layer]:
    return [layer for layer in layers if layer.attachment <= dollar * (1 + 1e-12) < layer.top]


def _share(layers: Collection[Layer]) -> float:
    return sum(layer.share for layer in layers)


def _refuse_over_whole(paying: list[Layer], dollar: float, when: str) -> None:
    if _share(paying) > _WHOLE:
        is_mixed = len({(layer.type, layer.per, repr(layer.where)) for layer in paying}) > 1
        advice = (
            "State their inuring_order." if is_mixed else "Lower a share, or move an attachment or limit."
        )
        raise InputError(
            f"Layers {names_of(paying)} together cede {_share(paying) * 100:g}% of the dollar above "
            f"{dollar:,.0f}{when}, more than 100%. {advice}"
        )


def check_stage(stage: Collection[Layer], when: str) -> None:
    """For a claim alone, and for an occurrence as a whole."""
    # The total share only rises where a layer starts.
    for dollar in sorted({layer.attachment for layer in stage}):
        paying = _paying(stage, dollar)
        _refuse_over_whole([layer for layer in paying if layer.per == "occurrence"], dollar, when)
        of_one_life = [layer for layer in paying if dollar < (layer.max_any_one_life or math.inf)]
        _refuse_over_whole(of_one_life, dollar, when)
    excess = [layer for layer in stage if layer.type == "excess"]
    for lower in (layer for layer in excess if layer.index):
        for upper in excess:
            is_above = upper.attachment > lower.attachment
            if is_above and upper.index != lower.index and _share([lower, upper]) > _WHOLE:
                raise InputError(
                    f"The index clause of layer {lower.name!r} would move it into {upper.name!r}{when}, "
                    "ceding more than 100%. Give both the same clause."
                )


def _most_taken(layers: list[Layer], dollar: float, of_one_life: bool) -> list[Layer]:
    """Those that could together take most of a dollar, above so many, of only some of the claims that they
    add up. The other claims may already have carried the occurrence into any of them.
    """

    def reach(layer: Layer) -> float:
        if layer.index:
            return (of_one_life and layer.max_any_one_life) or math.inf
        return min(layer.top, (of_one_life and layer.max_any_one_life) or math.inf)

    reaching = [layer for layer in layers if reach(layer) > dollar]
    return max((_paying(reaching, layer.attachment) for layer in reaching), key=_share, default=[])


def check_occurrence(stage: Numbered, covers: Collection[Cover], when: str) -> None:
    """For an occurrence of several claims with these covers, where layers may add up different claims."""
    for cover in covers:
        by_claims: dict[frozenset[Cover], list[Layer]] = {}  # the empty set stands for each claim alone
        for position in sorted(cover & stage.keys()):
            added_up = [other for other in covers if position in other and stage[position].adds_up_claims]
            by_claims.setdefault(frozenset(added_up), []).append(stage[position])
        for claims, own in by_claims.items():
            wider = [layers for others, layers in by_claims.items() if not others <= claims]
            for dollar in sorted({layer.attachment for layer in own}):
                paying = _paying(own, dollar)
                paying += [layer for layers in wider for layer in _most_taken(layers, dollar, not claims)]
                if _share(paying) > _WHOLE:
                    raise InputError(
                        f"Layers {names_of(paying)} add up different claims of one occurrence{when}, so "
                        "could cede the same dollar twice. Give the one that applies first a lower "
                        "inuring_order."
                    )
