"""What the back-test from 2011 to 2021 teaches: three lines for the report, and [uncertainty].

benchmarks/whole_chain.py writes the scores that the lines quote.
"""

from importlib.resources import files

import pandas as pd

from growthgrid.datasets.england.current.context import Current, Zoning

FILES: list[str] = []

#: In four in five of the councils that the back-test fits on, the log of their building in
#: 2011-2021 over its rate in 2006-2011 lay within 1.28 times this.
DELIVERY = 0.45
SECTION = f"""\
[uncertainty]
delivery = {DELIVERY} # as councils strayed from their past building; a firm plan strays less
"""

SCORES = "backtest_2011.csv"
#: For each kind of zone, the level of the scores that is nearest to it, and its words.
_ZONES = {
    "msoa": ("zones", "it missed an MSOA's people"),
    "ward": ("zones", "wards were not tested, but it missed an MSOA, which is about as large,"),
    "lsoa": ("lsoas within areas", "even given its council's true total, it missed an LSOA"),
}


def prepare(context: Current) -> str:
    """Put the three lines before the other notes."""
    context.notes[:0] = _lines(context.zoning)
    return SECTION


def _lines(zoning: Zoning) -> list[str]:
    """One each for councils, zones and hectares."""
    with files("growthgrid.datasets.england").joinpath(SCORES).open(encoding="utf-8") as text:
        table = pd.read_csv(text, index_col=["level", "method"])
    level, missed = _ZONES[zoning]
    area, zone = (table["mean_error"][one] for one in ("areas", level))
    ours, nearest = (table.loc["cells"].loc[one] for one in ("model", "nearest to built"))
    return [
        "How far to trust a council: run from 2011 with building at its recent rate, this method "
        f"missed a council's people in 2021 by {area['model']:.1f}% on average, against "
        f"{area['straight line']:.1f}% for a straight line. A longer forecast will miss by more.",
        f"How far to trust a zone: {missed} by {zone['model']:.1f}% on average, against "
        f"{zone['constant shares']:.1f}% for constant shares of the council. Much of that is not "
        "knowing where homes will go, so add your own sites.",
        f"How far to trust a hectare: {ours['common_share']:.0%} of its new building was in the "
        f"right kilometre square, against {nearest['common_share']:.0%} for building nearest to "
        f"built land. Of the hectares predicted or built, {ours['figure_of_merit']:.1%} were both, "
        f"against {nearest['figure_of_merit']:.1%}. Read the pattern, never the single hectare.",
    ]
