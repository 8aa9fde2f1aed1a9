"""Which parts run together, and the aggregate terms that span them."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from ..model.tower import Pool
from .parts import Part


def bundle_key(part: Part) -> Hashable:
    """Parts run together if they have one tower, and add to the same aggregates."""
    return id(part.tower), *part.pools.values()


def shared_pools(parts: Sequence[Part]) -> dict[Pool, list[int]]:
    """Those that must be worked out first, with the numbers of the parts that add to each.

    Either several bundles add to them, or a later layer needs to know what they leave.
    """
    numbers: dict[Pool, list[int]] = defaultdict(list)
    inuring = set()
    for number, part in enumerate(parts):
        for step, pool in part.pools.items():
            numbers[pool].append(number)
            if step in part.tower.limited:
                inuring.add(pool)
    return {
        pool: own
        for pool, own in numbers.items()
        if pool in inuring or len({bundle_key(parts[number]) for number in own}) > 1
    }
