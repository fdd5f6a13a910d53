"""The three household types that every nation's own categories fall into."""

import re

SINGLE, WITH_CHILDREN, ADULTS_ONLY = COMMON_TYPES = (
    "single",
    "adults with children",
    "adults only",
)
#: How the four UK nations word their household types. The first that matches holds.
_WORDINGS = (
    (
        r"(?<!no )(?<!no dependent )(?<!without )(?<!without dependent )child|lone parent",
        WITH_CHILDREN,
    ),
    (r"\b(one|1|single)[ -](person|adult)|^single$|alone", SINGLE),
    (r"adults|couple|child|student", ADULTS_ONLY),
)


def common_type(label: str) -> str:
    """Which of the three common types a household type's name puts it in.

    >>> [common_type(name) for name in ("1 adult: male", "2 person (No children)", "Other")]
    ['single', 'adults only', 'unclassified']
    """
    matches = (kind for wording, kind in _WORDINGS if re.search(wording, label.lower()))
    return next(matches, "unclassified")
