"""People by area in the layout that the nismod/simim tool writes."""

import numpy as np
import pandas as pd

from growthgrid.stages.results import AreaResult


def nismod_table(areas: AreaResult) -> pd.DataFrame:
    """`GEOGRAPHY_CODE, GENDER, C_AGE, PROJECTED_YEAR_NAME, OBS_VALUE`.

    GENDER is 1 for male and 2 for female. C_AGE is the age in years, and the top one is open.
    """
    people = areas.population[:, :, ::-1].transpose(1, 2, 3, 0)
    keys = pd.MultiIndex.from_product(
        [areas.codes, [1, 2], np.arange(people.shape[2]), areas.years],
        names=["GEOGRAPHY_CODE", "GENDER", "C_AGE", "PROJECTED_YEAR_NAME"],
    )
    return keys.to_frame(index=False).assign(OBS_VALUE=people.ravel())
