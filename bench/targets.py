"""The speed targets. A miss is reported, and never fails a test."""

from books import PROGRAMMES
from wctail_kernels.jit import target

INF = float("inf")


def by_width(avx512, avx2):
    return avx512 if target()[1] == 512 else avx2


# A figure, the figure it is divided by, and the range wanted.
TARGETS = [
    ("plain", "plain, literal", by_width(280, 220), INF),
    ("plain", "NumPy", 20, INF),
    ("engine, 2 threads", "engine, 1 thread", 1.8, INF),
    ("engine, 50,000 claims", "plain", 0.7, 1.3),
    ("whole command", "plain, literal", 100, INF),
    ("random inflation", "random inflation, literal", by_width(60, 40), INF),
    ("capital", "capital, literal", by_width(35, 20), INF),
    ("capital, profile and closure", "capital, profile and closure, literal", by_width(25, 15), INF),
    ("everything on", "everything on, literal", by_width(14, 8), INF),
    ("whole command, random inflation", "plain, literal", 30, INF),
    ("whole command, capital", "plain, literal", 15, INF),
    ("three states", "three states, literal", 10, INF),
    ("demo, three states", "demo, three states, literal", 0, INF),
    ("a closed claim over an open one with states", None, 0, INF),
    ("demo", "demo, literal", 0, INF),
    ("fitted", "fitted, literal", 0, INF),
    ("demo: an unreported claimant over a listed one", None, 0, 3),
    ("the demo's report, seconds", "the demo's run, seconds", 0, 0.5),
    ("30 treaty years", "plain", 0.5, INF),
    ("30 treaty years, a column each", "plain", 0.5, INF),
    *((f"demo, {name}", "demo, with occurrences", 0, INF) for name in list(PROGRAMMES)[1:]),
    ("aggregate terms", "aggregate terms, literal", by_width(18, 10), INF),
    ("one claim, seconds", "its Parquet file, seconds", 0, 2),
    ("help, seconds", None, 0, 0.3),
    ("small warm run, seconds", None, 0, 2),
    ("first run, seconds", None, 0, 20),
    ("first run with shared risks, seconds", None, 0, 20),
    ("10 million trials, peak GB", None, 0, 1),
    ("100 million trials, peak GB", None, 0, 2),
    ("a million claims, seconds", None, 0, 23.5),
    ("a million claims, peak GB", None, 0, 2),
]


def verdicts(figures):
    for name, base, low, high in TARGETS:
        if name in figures and (base is None or base in figures):
            value = figures[name] / figures.get(base, 1)
            wanted = f"at least {low}" if high == INF else f"{low} to {high}" if low else f"at most {high}"
            wanted = wanted if low or high < INF else "no target"
            label = f"{name} / {base}" if base else name
            yield f"{label:<72}{value:8.2f}   {wanted:<14}{'met' if low <= value <= high else 'MISSED'}"
