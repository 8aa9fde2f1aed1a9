"""Output columns and sources of risk, as a reader would name them."""

from ..model.risks import RISKS

_COLUMNS = {"ibnr": "IBNR", "ibnr_count": "IBNR count"}


def label(column: str) -> str:
    name = column.removesuffix("_pv")
    if name.startswith("ceded_"):
        name = f"Layer {name.removeprefix('ceded_')}"
    elif name.startswith("reinstatement_"):
        name = f"Reinstatement premium, {name.removeprefix('reinstatement_')}"
    else:
        name = _COLUMNS.get(name, name.replace("_", " ").capitalize())
    return f"{name}, present value" if column.endswith("_pv") else name


def source_label(source: str) -> str:
    """For a row of the build-up."""
    return RISKS[source].words.capitalize() if source in RISKS else "Sampling difference"


STEPS = {
    "opening": "Opening reserve",
    "unwind": "Unwind",
    "payments": "Expected payments",
    "deaths": "Deaths against expected",
    "closures": "Closures against expected",
    "new_claims": "New claims, less IBNR released",
    "costs": "Changes in claims' costs",
    "assumptions": "Changes in assumptions",
    "closing": "Closing reserve",
}
