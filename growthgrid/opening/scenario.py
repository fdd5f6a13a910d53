"""One scenario's tables and rasters, read back."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from cohort.tables.axes import SEXES
from geodata.align import zones_on
from geodata.errors import InputError
from geodata.grid import Raster
from geodata.rasters import read_raster
from geodata.writing import read_written
from growthgrid.outputs.arrays import ARRAYS, read_arrays
from growthgrid.stages.geography import Geography
from growthgrid.stages.results import (
    AreaResult,
    EnsembleResult,
    LandResult,
    ScenarioResult,
    ZoneResult,
)
from growthgrid.study.file import default_title
from growthgrid.study.schema import Study

#: The first release did not list a scenario's tables. These are all that it could write, as
#: patterns, by the part that holds them.
_FORMAT_1 = {
    "ensemble": ["*_quantiles"],
    "areas": ["published_*", "derived", "*_types", "homes_needed", "official_gap"],
    "scenario": ["catchments_*", "population_changes", "flow_changes", "people_per_home"],
}
_RASTERS = {"year_built": np.uint16, "suitability": None, "population": None, "dwellings": None}
_SITES = ["site", "easting", "northing", "dwellings", "hectares", "planned", "zone", "area"]
_DAMAGE = (
    ValueError,
    KeyError,
    TypeError,
    OSError,
    EOFError,
    zipfile.BadZipFile,
    pa.ArrowException,
)


#: Columns of names and codes, which stay text even if they look like numbers.
_TEXT = ("area", "zone", "origin", "destination", "name", "site", "catchment", "layer", "type")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        cause = "is missing" if isinstance(error, FileNotFoundError) else None
        cause = cause or f"is not as a run wrote it ({' '.join(str(error).split())[:200]})"
        raise InputError(f"{path}: {cause}. Copy it again, or run the study again.") from None


class ScenarioFolder:
    """A scenario's folder. A large file that has been deleted is noted in `lacking`."""

    def __init__(self, folder: Path, lacking: list[str]) -> None:
        self.folder, self.lacking = folder, lacking
        with reading(folder / ARRAYS):
            self.arrays = read_arrays(folder / ARRAYS)

    def read(self, study: Study, record: dict[str, Any], geography: Geography) -> ScenarioResult:
        name, draws = self.folder.name, record.get("draws", 0)
        about = record.get("contents", {}).get(name, {})
        parts = self._further(about.get("tables"))
        table, codes = self._by_year("area", study.years)
        people = self._people("population.parquet", "area", codes, study.years)
        flows = self.arrays.get("flows")
        areas = AreaResult(codes, study.years, people, table, parts["areas"], flows)
        zones = self._zones(study) if study.zones else None
        land = self._land(geography) if study.land else None
        if study.land and land is None:  # The tables were written alone.
            stems = ("overflow", "land_take", "sites")
            parts["scenario"] |= {stem: self._table(stem) for stem in stems if self._has(stem)}
        ensemble = None
        if draws:
            chance = self._raster("probability_built") if land else None
            over = self._table("probability_overflow") if study.land else None
            ensemble = EnsembleResult(draws, parts["ensemble"], chance, over)
        heading = about.get("title", default_title(name)), about.get("description", "")
        return ScenarioResult(
            name, *heading, study, areas, zones, land, parts["scenario"], ensemble
        )

    def _further(self, named: dict[str, list[str]] | None) -> dict[str, dict[str, pd.DataFrame]]:
        files = {file.stem: file for file in sorted(self.folder.glob("*.csv"))}
        found: dict[str, dict[str, pd.DataFrame]] = {part: {} for part in _FORMAT_1}
        for part, tables in found.items():
            if named is None:
                own = (s for s in files if any(map(Path(s).match, _FORMAT_1[part])))
                stems = [stem for stem in own if not stem.endswith("-edited")]
            else:
                stems = named.get(part, [])
            for stem in stems:
                if files.pop(stem, None):
                    tables[stem] = self._table(stem)
                else:
                    self.lacking.append(f"{self.folder.name}/{stem}.csv")
        return found

    def _zones(self, study: Study) -> ZoneResult:
        table, codes = self._by_year("zone", study.years)
        people: Any = self.arrays.get("zone_population")
        if people is None and study.outputs.zone_ages:
            people = self._people("zone_population.parquet", "zone", codes, study.years)
        return ZoneResult(codes, study.years, people, table, self.arrays.get("infill"))

    def _land(self, geography: Geography) -> LandResult | None:
        if not (self.folder / "development.tif").exists():
            return None
        raster, overflow = self._cells("development"), self._table("overflow")
        with reading(self.folder / "overflow.csv"):
            codes = pd.Index(overflow["zone"], name="zone")
        zone: Any = self.arrays.get("zone")
        if zone is None and geography.zone_shapes is not None:
            with reading(self.folder / "results.gpkg"):
                zone = zones_on(geography.zone_shapes.loc[codes], raster.grid)
        take: Any = self._table("land_take") if self._expected("land_take.csv") else None
        return LandResult(
            grid=raster.grid,
            codes=codes,
            zone=zone,
            development=np.nan_to_num(raster.values).astype(np.uint8),
            base_population=self.arrays.get("base_population"),  # type: ignore[arg-type]
            **{stem: self._raster(stem) for stem in _RASTERS},
            overflow=overflow,
            land_take=take,
            sites=self._table("sites") if self._has("sites") else pd.DataFrame(columns=_SITES),
        )

    def _has(self, stem: str) -> bool:
        return (self.folder / f"{stem}.csv").exists()

    def _expected(self, name: str) -> bool:
        if not (there := (self.folder / name).exists()):
            self.lacking.append(f"{self.folder.name}/{name}")
        return there

    def _table(self, stem: str) -> pd.DataFrame:
        with reading(path := self.folder / f"{stem}.csv"):
            return read_written(path, _TEXT)

    def _by_year(self, place: str, years: range) -> tuple[pd.DataFrame, pd.Index]:
        table = self._table(f"{place}s")
        with reading(self.folder / f"{place}s.csv"):
            codes = pd.Index(table[place].unique(), name=place)
            rows = pd.MultiIndex.from_product([codes, years])
            if not pd.MultiIndex.from_frame(table[[place, "year"]]).equals(rows) or rows.empty:
                raise ValueError(f"it should have one row for each {place} and year, in order")
            figures = table.columns.drop(["zone", "area", "year"], errors="ignore")
            return table.astype(dict.fromkeys(["population", *figures], float)), codes

    def _people(self, name: str, place: str, codes: pd.Index, years: range) -> Any:
        if not self._expected(name):
            return None
        import pyarrow.parquet as pq

        with reading(self.folder / name):
            rows = pq.read_table(self.folder / name, read_dictionary=[place, "sex"]).to_pandas()
            ages = range(rows["age"].max() + 1)
            axes = {"year": years, place: codes, "sex": SEXES, "age": ages}
            at = tuple(pd.Index(labels).get_indexer(rows[key]) for key, labels in axes.items())
            people = np.full([len(labels) for labels in axes.values()], np.nan)
            people[at] = rows["population"]
            if np.isnan(people).any() or any((one < 0).any() for one in at):
                raise ValueError(
                    f"it does not hold each {place}, year, sex and age of {place}s.csv"
                )
        return people

    def _cells(self, stem: str) -> Raster:
        with reading(path := self.folder / f"{stem}.tif"):
            try:
                return read_raster(path)
            except InputError:  # Its mends are for a user's own map.
                raise ValueError("it is not a whole GeoTIFF") from None

    def _raster(self, stem: str) -> Any:
        if not self._expected(f"{stem}.tif"):
            return None
        values = np.nan_to_num(self._cells(stem).values)
        return values.astype(_RASTERS.get(stem) or values.dtype, copy=False)
