"""A study of English authorities as it could have been written in 2011, and what then happened.

Nothing in its baseline is dated after mid-2011 but the constraint layers and the built land of
2013. It has no stations or recent building by cell, for want of any that are so old.
"""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import england_cells
import numpy as np
import pandas as pd
from england_history import CONTEXT

from geodata.writing import write_table
from growthgrid.datasets.england import boundaries, censuses, households, land, population
from growthgrid.datasets.england import small_area_data as published
from growthgrid.datasets.england.context import Context

START, END = 2011, 2021
FITTED_ON, HELD_OUT = CONTEXT.areas[::2], CONTEXT.areas[1::2]

STUDY = """\
format = 2
name = "England from 2011"
base_year = 2011
horizon = 2021

[areas]
boundaries = "inputs/areas.gpkg"

[population]
history = "inputs/population.csv"
components = "inputs/components.csv"
flows = "inputs/flows.csv"
external = ["W92000004", "S92000003", "N92000002"]

[households]
headship = "inputs/headship.csv"
communal = "inputs/communal.csv"
base_households = "inputs/base_homes.csv"
base_dwellings = "inputs/base_homes.csv"

[balancing]
lead = "homes"
homes = [{ file = "inputs/homes_built.csv", extend = ["2006-07", "2010-11"] }]

[zones]
boundaries = "inputs/zones.gpkg"
population = "inputs/zone_population.csv"
dwellings = "inputs/zone_dwellings.csv"
communal = "inputs/zone_communal.csv"
history = "inputs/zone_history.csv"

[scenarios.trend]
balancing.lead = "none"
balancing.homes = []

[scenarios.areas-known]
extends = "trend"
population.controls = "inputs/population_after.csv"
"""
