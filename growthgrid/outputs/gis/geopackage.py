"""A GeoPackage that carries its own QGIS styles."""

import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path

import pyogrio
from geopandas import GeoDataFrame
from pyogrio.errors import DataLayerError, DataSourceError

from geodata.paths import gdal_path
from growthgrid.outputs.gis.qgis_project import Layer
from growthgrid.outputs.gis.qgis_styles import qml

#: Where SQLite's header counts the file's changes. GDAL stamps each table with the time, which is
#: a change or not as the clock has ticked, so the count is reset for the bytes to repeat.
_COUNTERS = (24, 92)
_INDEXED = ("zones", "new_development")

_STYLES = """
CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256),
    f_table_schema TEXT(256), f_table_name TEXT(256), f_geometry_column TEXT(256),
    styleName TEXT(60), styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT,
    owner TEXT(30), ui TEXT(30), update_time DATETIME
);
INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id)
    VALUES ('layer_styles', 'attributes', 'layer_styles', 0);
UPDATE gpkg_contents SET last_change = '2000-01-01T00:00:00.000Z';
"""

# QGIS looks for an empty schema, and passes over a NULL one.
_STYLE = """
INSERT INTO layer_styles (
    f_table_catalog, f_table_schema, f_table_name, f_geometry_column,
    styleName, description, styleQML, useAsDefault
) VALUES ('', '', :table, 'geom', :title, :title, :qml, :default)
"""


def write_geopackage(
    path: Path, tables: Mapping[str, GeoDataFrame], layers: Sequence[Layer]
) -> None:
    """Write the tables, with the style of each layer over them. A table's last is its default."""
    path.unlink(missing_ok=True)
    defaults = {layer.table: layer for layer in layers if layer.default}
    styles = [
        {"table": layer.table, "title": layer.title, "qml": qml(layer.style)}
        | {"default": layer is defaults.get(layer.table)}
        for layer in layers
        if layer.table
    ]
    try:
        with gdal_path(path) as plain:
            for name, table in tables.items():
                # Older versions of GDAL, and so of QGIS, warn of anything newer than 1.2.
                pyogrio.write_dataframe(
                    table,
                    plain,
                    layer=name,
                    driver="GPKG",
                    geometry_type=None if len(table) else "Polygon",
                    # An index takes longer to build than these small tables take to search.
                    layer_options={"SPATIAL_INDEX": "YES" if name in _INDEXED else "NO"},
                    dataset_options={"VERSION": "1.2"},
                )
        with closing(sqlite3.connect(path)) as database, database:
            database.executescript(_STYLES)
            database.executemany(_STYLE, styles)
        with path.open("r+b") as file:
            for offset in _COUNTERS:
                file.seek(offset)
                file.write((1).to_bytes(4))
    except (DataLayerError, DataSourceError, sqlite3.OperationalError) as error:
        raise OSError(f"{path.name} could not be written ({error})") from error
