"""The labour force, jobs, and forecasts of the user's own."""

import numpy as np
import pandas as pd

from cohort.derived.basis import Basis
from cohort.derived.measure import Forecast, Measure
from cohort.derived.residents import Residents, outside_communal
from cohort.derived.schedule import local_rate, refuse, schedule
from cohort.derived.settings import HouseholdSettings, LabourSettings, RateTrend
from geodata.arguments import checked


@checked
def labour_force(
    basis: Basis, activity: pd.DataFrame, settings: LabourSettings | None = None
) -> Measure:
    """Labour force = sum of people x activity rate.

    Parameters
    ----------
    basis : Basis
        The areas, the years and the first year's people.
    activity : pandas.DataFrame
        `rate` and any of `area, year, sex, age`. Ages outside its span do not work.
    settings : LabourSettings, optional
        What the rates do after their last year.

    Returns
    -------
    Measure
        The labour force of any population.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from cohort.derived import Basis, jobs, labour_force
    >>> basis = Basis(pd.Index(["A"]), range(2020, 2031), np.full((1, 2, 91), 10.0))
    >>> activity = pd.DataFrame({"year": [2020, 2030], "age": "15-64", "rate": [0.7, 0.8]})
    >>> workers = labour_force(basis, activity)
    >>> workers.at(2025, basis.people), jobs(workers).at(2025, basis.people)
    (array([750.]), array([720.]))
    """
    rates = schedule(activity, basis, settings or LabourSettings(), both_sexes=True)
    return Residents().measure(rates.by_age(), basis)


@checked
def jobs(
    labour_force: Measure,
    local_rates: pd.DataFrame | None = None,
    settings: LabourSettings | None = None,
) -> Measure:
    """Jobs = labour force x (1 - unemployment) / commuting ratio.

    Parameters
    ----------
    labour_force : Measure
        The measure of the labour force.
    local_rates : pandas.DataFrame, optional
        Either figure, by `area` or `year` or both, in place of the settings.
    settings : LabourSettings, optional
        The figures everywhere else.

    Returns
    -------
    Measure
        The jobs that any population supports.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from cohort.derived import Basis, LabourSettings, jobs, labour_force
    >>> basis = Basis(pd.Index(["A"]), range(2020, 2021), np.full((1, 2, 91), 10.0))
    >>> workers = labour_force(basis, pd.DataFrame({"age": ["15-64"], "rate": [0.8]}))
    >>> jobs(workers, settings=LabourSettings(unemployment=0.05)).at(2020, basis.people)
    array([760.])
    """
    settings = settings or LabourSettings()
    basis = labour_force.basis()
    unemployment = local_rate(local_rates, "unemployment", basis, settings.unemployment)
    ratio = local_rate(local_rates, "commuting_ratio", basis, settings.commuting_ratio, np.inf)
    refuse(ratio == 0, basis, "`commuting_ratio` is 0 for {}: it must be more.")
    return labour_force.scaled((1 - unemployment) / ratio)


@checked
def forecast(
    basis: Basis,
    rates: pd.DataFrame,
    settings: RateTrend | None = None,
    *,
    communal: pd.DataFrame | None = None,
    household_settings: HouseholdSettings | None = None,
) -> Forecast:
    """Any amount that is a rate per person times people, less `communal` residents if given.

    Parameters
    ----------
    basis : Basis
        The areas, the years and the first year's people.
    rates : pandas.DataFrame
        `rate` and any of `area, year, sex, age, type`. A rate may be above 1.
    settings : RateTrend, optional
        What the rates do after their last year.
    communal : pandas.DataFrame, optional
        `area, age, population`: the people to leave out.
    household_settings : HouseholdSettings, optional
        From what age communal residents are held as a share, and not as a number.

    Returns
    -------
    Forecast
        The amount for any population, in all and by type.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from cohort.derived import Basis, forecast
    >>> basis = Basis(pd.Index(["A"]), range(2020, 2021), np.full((1, 2, 91), 10.0))
    >>> pupils = forecast(basis, pd.DataFrame({"age": ["5-9"], "rate": [0.9]}))
    >>> pupils.total.at(2020, basis.people)
    array([90.])
    """
    found = schedule(rates, basis, settings or RateTrend(), by=("type",), most=np.inf)
    people = outside_communal(communal, basis, household_settings or HouseholdSettings())
    return Forecast.from_types(
        {kind: people.measure(found.by_age(kind), basis) for (kind,) in found.labels}
    )
