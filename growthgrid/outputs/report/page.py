"""The planner's files: report.html, its figures as PNG files, and summary.xlsx."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from PIL.Image import Image

from growthgrid import figures
from growthgrid.figures.sheet import NARROW, Entry, NothingToDraw, Sheet, encoded
from growthgrid.outputs.report.indicators import indicator_tables
from growthgrid.outputs.report.map_data import ASSETS, data_url, map_data, map_script
from growthgrid.outputs.report.text import focus_name, report_tables
from growthgrid.outputs.report.travel import travel_tables
from growthgrid.outputs.scales import scenario_colours
from growthgrid.outputs.tables.headlines import LABELS, headlines
from growthgrid.outputs.tables.land import infill_shares
from growthgrid.outputs.tables.wording import about, number
from growthgrid.outputs.tables.workbook import INVENTED, write_summary
from growthgrid.stages.results import Results
from growthgrid.version import __version__

#: The overview repeats the map of new development, so it is left to those who ask for it.
FIGURES = tuple(name for name in figures.__all__ if name != "overview")


@dataclass(frozen=True)
class Picture:
    """A figure for the page, which holds its image once and shows each panel through a window."""

    title: str
    url: str
    size: tuple[float, float]
    panel_size: tuple[float, float]
    panels: list[tuple[str, float, float]]
    key: list[Entry]

    @property
    def narrow(self) -> bool:
        """Whether its panels fit four to a row."""
        return self.panel_size[0] <= NARROW


def write_report(results: Results, folder: Path) -> None:
    """Write report.html, figures/*.png and summary.xlsx."""
    (folder / "figures").mkdir(parents=True, exist_ok=True)
    saving = {}
    # Compressing lets go of the interpreter, so the next figure is drawn meanwhile.
    with ThreadPoolExecutor(1) as pool:
        for name in FIGURES:
            try:
                sheet = getattr(figures, name)(results)
            except NothingToDraw:
                continue
            path = folder / "figures" / f"{name}.png"
            saving[name] = pool.submit(_saved, sheet, sheet.image(), path)
        write_summary(results, folder / "summary.xlsx")
    pictures = {name: saved.result() for name, saved in saving.items()}
    (folder / "report.html").write_text(_page(results, pictures), encoding="utf-8")


def _saved(sheet: Sheet, image: Image, path: Path) -> Picture:
    png = encoded(image)
    path.write_bytes(png)
    size = sheet.get_figwidth(), sheet.get_figheight()
    return Picture(sheet.title, data_url(png), size, sheet.panel_size, sheet.panels, sheet.key)


def _page(results: Results, pictures: dict[str, Picture]) -> str:
    environment = Environment(
        loader=FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": number, "about": about}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    ensembles = [each.ensemble for each in results.scenarios.values() if each.ensemble]
    context: dict[str, Any] = {
        "study": results.study,
        "results": results,
        "answer": headlines(results),
        "infill": infill_shares(results),
        "labels": LABELS,
        "focus": focus_name(results),
        "colours": scenario_colours(results),
        "pictures": pictures,
        "tables": report_tables(results) | indicator_tables(results),
        "travel": travel_tables(results),
        "map": map_data(results),
        "map_script": map_script(),
        "draws": max((ensemble.draws for ensemble in ensembles), default=0),
        "invented": INVENTED,
        "version": __version__,
    }
    return environment.get_template("report.html.j2").render(context)
