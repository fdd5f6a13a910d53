"""The defaults, as fitted to the censuses. benchmarks/zones_fit.py writes this."""

from typing import Any

FITTED: dict[str, Any] = {
    "new_occupancy": 1.05,
    "local_size": 0.865,
    "ageing": 0.533,
    "life_cycle": {"0-4": 0.0973, "35-59": -0.0445},
    "staying": {
        "0-17": 0.93,
        "18-24": 0.201,
        "25-34": 0.888,
        "35-44": 0.935,
        "45-74": 0.987,
        "75+": 0.956,
    },
    "new_build": {"0-9": 2.62, "20-24": 1.31, "25-39": 2.95, "50-64": 0.364, "65+": 0.107},
    "momentum": 11.8,
}
FITTED_SPREAD = {"zone_homes": 1.2, "zone_people": 0.026}
