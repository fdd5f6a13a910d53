"""summary.xlsx: the report's tables in full."""

from pathlib import Path

import pandas as pd

from geodata.errors import listed
from geodata.writing import write_workbook
from growthgrid.outputs.tables import assumptions, summary, travel
from growthgrid.outputs.tables.headlines import LABELS, headlines
from growthgrid.outputs.tables.places import summaries
from growthgrid.stages.results import Results
from growthgrid.version import __version__

INVENTED = "Invented data: these figures describe no real place."
_PLACE_COLUMNS = {"name", "area_name", "density_increase", "density_unit", *LABELS} - {
    f"base_{stock}" for stock in ("households", "dwellings", "jobs")
}


def write_summary(results: Results, path: Path) -> None:
    """Write a sheet for each table that has rows."""
    answer = headlines(results).reset_index()
    sheets = {
        "Headlines": answer.assign(note=INVENTED) if results.study.invented else answer,
        "By year": summary.totals(results),
        "Areas by year": summary.gathered(results, "published_totals"),
        "Areas": _places(results, "area"),
        "Zones": _places(results, "zone"),
        "Origins of movers": summary.origins(results),
        "People per extra home": summary.gathered(results, "people_per_home"),
        "Parts of scenarios": summary.gathered(results, "parts"),
        "Jobs and workers": travel.job_balance(results),
        "Commuting and access": travel.corridor(results),
        "Homes needed": summary.homes_needed(results),
        "Land supply": summary.gathered(results, "land_supply"),
        "Unmet homes": summary.gathered(results, "unmet_homes"),
        "Land taken": summary.land_take(results),
        **{f"Catchments {name}": table for name, table in summary.catchments(results).items()},
        "Ranges": summary.gathered(results, "total_quantiles"),
        "Gravity model": summary.coefficients(results),
        "Settings": assumptions.settings(results.study),
        "Scenario settings": assumptions.differences(results),
        "About": _about(results),
    }
    write_workbook({name: _rounded(table) for name, table in sheets.items() if len(table)}, path)


def _places(results: Results, level: str) -> pd.DataFrame:
    """The focus areas, or all zones."""
    found = {}
    for name, table in summaries(results, level).items():
        rows = table.index.isin(results.focus) | (level == "zone")
        found[name] = table.loc[rows, table.columns.isin(_PLACE_COLUMNS)].reset_index()
    return summary.stacked(found)


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    """Counts to a tenth, and ratios and coefficients to six places, which is what a cell shows."""
    largest = table.select_dtypes("floating").abs().max()
    return table.round({name: 1 if value >= 100 else 6 for name, value in largest.items()})


def _about(results: Results) -> pd.DataFrame:
    study = results.study
    rows = {
        "Study": [study.name, *([INVENTED] if study.invented else [])],
        "Years": [f"A base_ column is mid-{study.base_year}, and its partner mid-{study.horizon}."],
        "Areas summed": [listed(results.focus, most=500)],
        "Note": study.notes,
        "Warning": results.warnings,
        "Data": study.credits,
        "Made with": [f"growthgrid {__version__}"],
    }
    return pd.DataFrame(
        [(item, text) for item, texts in rows.items() for text in texts], columns=["item", "text"]
    )
