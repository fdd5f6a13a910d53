"""A scenario's cells for the zoomable map: when each was built, or why it was not."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from growthgrid.outputs import overlays, pictures
from growthgrid.outputs.report.map_parts import Frame, Part, packed
from growthgrid.outputs.scales import chance_scale
from growthgrid.stages.results import LandResult, Results, ScenarioResult
from udm.reasons import Reason

#: A new cell holds this plus its years since the base. Any other holds its reason.
NEW_FROM = 32
#: The characters that all scenarios' cells may take in a page. Over this, fewer cells are sent.
MOST_CHARACTERS = 7_000_000


def cell_data(results: Results, frame: Frame) -> tuple[dict[str, Any], dict[str, Any]]:
    """Each scenario's cells, by its name, and the parts that they name."""
    lands = {name: one.land for name, one in results.scenarios.items() if one.land is not None}
    colours, most = overlays.cover_colours(results), float(pictures.MOST_PIXELS)
    while True:
        sheet = _Sheet(frame, colours, int(most))
        found = {name: sheet.cells(results.scenarios[name], land) for name, land in lands.items()}
        excess = sum(map(len, sheet.parts.values())) / MOST_CHARACTERS
        if excess <= 1 or most < 100:
            return found, sheet.parts
        most = min(most, max(max(one["shape"]) for one in found.values())) / max(excess**0.5, 1.1)


class _Sheet:
    """Cells at one level of detail: `most` across, or fewer."""

    def __init__(self, frame: Frame, colours: dict[str, str], most: int) -> None:
        self.frame, self.colours, self.most = frame, colours, most
        self.parts: dict[str, str] = {}
        self._covers: dict[tuple[Any, ...], str] = {}

    def cells(self, scenario: ScenarioResult, land: LandResult) -> dict[str, Any]:
        grid, layers, (west, north, step) = land.grid, scenario.map_layers, self.frame
        every = -(-max(grid.shape) // self.most)

        def sample(values: Any) -> Any:
            return values[::every, ::every]

        plain = layers is None  # Results that were not made by a run know no reasons.
        codes = sample(land.development if layers is None else layers.reasons).astype(np.uint8)
        new = sample(land.development) == 2
        codes[new] = sample(land.year_built)[new] - scenario.study.base_year + NEW_FROM
        width, height = every * grid.cell_width / step, every * grid.cell_height / step
        found = {
            "corner": [(grid.west - west) / step, (north - grid.north) / step],
            "size": [width, height],
            "shape": codes.shape,
            "every": every,
            "hectares": grid.cell_hectares,
            "codes": self._keep(packed(codes)),
            "explained": not plain,
            "covers": [
                {"label": overlays.title(cover.name), "colour": self.colours[cover.name]}
                | {"penalty": cover.penalty, "start": cover.start, "end": cover.end}
                | {"bits": self._bits(cover, land, sample)}
                for cover in overlays.covers_of(scenario)
            ],
        }
        if layers is not None and len(layers.site_cells):
            found |= self._sites(layers.site_cells, land, every, codes.shape[1])
        if (chance := pictures.chances(scenario)) is not None:
            classes = chance_scale("").classes(sample(chance)).clip(min=0)
            found["chance"] = self._keep(packed(classes))
        return found

    def _keep(self, part: Part) -> str:
        self.parts[part.key] = part.content
        return part.key

    def _bits(self, cover: Any, land: LandResult, sample: Callable[[Any], Any]) -> str:
        key = cover.bits, land.grid
        if key not in self._covers:
            cells = sample(cover.cells(land.grid.shape))
            self._covers[key] = self._keep(packed(np.packbits(cells)))
        return self._covers[key]

    def _sites(
        self, laid: pd.DataFrame, land: LandResult, every: int, width: int
    ) -> dict[str, Any]:
        """The sites' names, and pairs of a cell and the position of its site."""
        row, column = np.divmod(laid["cell"].to_numpy(int), land.grid.columns)
        site, names = pd.factorize(laid["site"])
        pairs = np.column_stack([row // every * width + column // every, site])
        shown = pairs[(row % every == 0) & (column % every == 0)].astype("<i4")
        return {"siteNames": names.tolist(), "sites": self._keep(packed(shown))}


def reason_codes() -> dict[str, int]:
    """The codes of cells, by the names that the script knows them by."""
    return {reason.name: int(reason) for reason in Reason} | {"NEW_FROM": NEW_FROM}
