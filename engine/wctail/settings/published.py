"""Assumptions that a scenario can name, from Steeneck (1996) and Sherman and Diss (2004)."""

# Steeneck (1996), Chart 5: thousands of 1996 dollars in the first, second and later years.
MEDICAL_PROFILES = {
    "incomplete_paraplegic": (125, 60, 7),
    "complete_paraplegic": (125, 60, 27),
    "quadriplegic_c5_c8": (260, 100, 100),
    "quadriplegic_c4": (270, 150, 125),
    "ventilator": (500, 240, 240),
    "brain_comatose": (250, 210, 210),
    "brain_other": (300, 130, 50),
    "burns_one_third": (450, 90, 2),
    "burns_two_thirds": (1000, 150, 2),
}

# Steeneck (1996): the Lyndhurst study in Chart 4, and the two figures that he selects.
IMPAIRMENTS = {
    "complete_paraplegic": 3.18,
    "complete_quadriplegic": 7.67,
    "incomplete_paraplegic": 1.86,
    "incomplete_quadriplegic": 2.09,
    "spinal_cord": 1.6,
    "ventilator": 6.0,
}

# Sherman and Diss (2004), Table 3.4, by development year: of 5,000 claims, those reported, those closed for
# reasons other than death, and those left open.
_REPORTED = (926, 2790, 866, 215, 91, 47, 19, 11, 8, 5, 4, 3, 3, 3, 3, 2, 2, 1, 1)
_CLOSED = (
    462.5, 1704, 1013.7, 617.9, 352.7, 162.1, 170.1, 78.7, 77.3, 41.1, 12.5, 9.8, 8.4, 7.1, 5.9, 4.9,
    3.9, 3, 2.2, 1.4, 0,
)  # fmt: skip
_OPEN = (
    460, 1531, 1366, 949, 677, 554, 396, 323, 249, 209, 196.9, 186.5, 177.5, 169.7, 162.9, 156.1, 150.2,
    144, 138.5, 132.8, 128.2,
)  # fmt: skip

CLOSURES = {"saif": tuple(closed / (closed + left) for closed, left in zip(_CLOSED, _OPEN, strict=True))}
REPORTING = {"saif": tuple(sum(_REPORTED[: year + 1]) / 5000 for year in range(len(_REPORTED)))}
