"""The defaults, as fitted to the censuses. benchmarks/zones_fit.py writes this."""

from typing import Any

FITTED: dict[str, Any] = {
    "new_occupancy": 1.05,
    "local_size": 0.865,
    "ageing": 0.533,
    "life_cycle": {"0-4": 0.0973, "35-59": -0.0445},
    "staying": {
        "0-17": 0.918,
        "18-24": 0.6,
        "25-34": 0.864,
        "35-44": 0.936,
        "45-74": 0.986,
        "75+": 0.957,
    },
    "new_build": {"0-9": 2.58, "20-24": 1.22, "25-39": 2.92, "50-64": 0.353, "65+": 0.102},
    "momentum": 7.66,
    "renewal": {"45-64": -3.85},
    "built_weight": 0.394,
    "land_weight": 0.476,
}
FITTED_SPREAD = {"zone_homes": 1.47, "zone_people": 0.0241}
