"""The [households], [labour] and [derived] sections."""

from pydantic import model_validator

from cohort.derived.settings import HouseholdSettings, LabourSettings, RateTrend
from geodata.settings import Settings, setting
from geodata.source import Source

_BY = "and any of `area, year, sex, age`"
_GUIDANCE = "Planning Practice Guidance, housing and economic needs assessment, December 2024."


class StandardMethod(Settings):
    """England's local housing need: a share of the stock, raised where homes are dear."""

    affordability: Source = setting(
        ...,
        "Median house price over median earnings: `area, year, ratio`. The guidance uses "
        "workplace-based earnings. With no `year`, each figure is taken as the mean.",
    )
    stock: Source | None = setting(
        None,
        "The stock: `area, dwellings`, and optionally `year`, of which the latest up to the "
        "method's `year` is used. Else the study's dwellings in the base year.",
    )
    year: int | None = setting(
        None, "The last year of the ratios to use; else the base year.", unit="year", ge=1800
    )
    window: int = setting(5, "The ratios that are averaged.", unit="years", reason=_GUIDANCE, ge=1)
    stock_share: float = setting(
        0.008,
        "The need where homes are affordable.",
        unit="share of the stock a year",
        reason=_GUIDANCE,
        gt=0,
        le=0.1,
    )
    threshold: float = setting(
        5.0, "The ratio above which need is raised.", unit="ratio", reason=_GUIDANCE, gt=0
    )
    uplift: float = setting(
        0.95,
        "The rise in need for each 1% by which the ratio is above `threshold`.",
        unit="%",
        reason=_GUIDANCE,
        ge=0,
    )


class Households(HouseholdSettings):
    """Households and dwellings. Give either `headship` or `membership`."""

    headship: Source | None = setting(
        None,
        f"Share of residents who head a household: `rate`, {_BY}, `status` and `type`. Or counts "
        "of `households` by `area` and `age` of head, as in the ONS household workbook.",
    )
    formed_from: Source | None = setting(
        None,
        "The population that counts in `headship` or `communal` belong to, such as the official "
        "projection behind them. Else the history, for the years that it has.",
    )
    membership: Source | None = setting(
        None, f"Share of residents who live in each type of household: `type, rate`, {_BY}."
    )
    sizes: Source | None = setting(
        None, "People per household, for `membership`: `type, size`, and any of `area, year`."
    )
    status: Source | None = setting(
        None,
        f"Share of people in each relationship status: `status, rate`, {_BY}. Or counts of the "
        "`population` in households, as the DCLG published.",
    )
    communal: Source | None = setting(
        None,
        "Communal residents: `area, age, population`, and any of `year, sex, status`. Or each "
        "area's total of people in households, as in the ONS household workbook.",
    )
    students: Source | None = setting(
        None,
        "Students in student households, who are projected apart: `area, age, population`, "
        "and any of `year, sex, group`.",
    )
    local_rates: Source | None = setting(
        None,
        "Any of `vacancy, second_homes, holiday_homes, sharing` by `area` or `year` or both, "
        "in place of the single figures.",
    )
    base_households: Source | None = setting(
        None, "Households in the base year, which the rates are scaled to: `area, households`."
    )
    base_dwellings: Source | None = setting(
        None, "The stock in the base year, which dwellings are scaled to: `area, dwellings`."
    )
    common_types: dict[str, str] = setting(
        dict,
        'The common type ("single", "adults with children" or "adults only") of any household '
        "type whose name does not tell.",
    )
    homes_needed: bool = setting(
        False,
        "Write `homes_needed.csv`: the homes needed a year under each ready-made variant.",
        reason="It takes one more projection for each variant.",
    )
    standard_method: StandardMethod | None = setting(
        None,
        "England's standard method: a row of `homes_needed.csv`, and a trajectory that "
        "`balancing.homes` can name.",
    )

    @model_validator(mode="after")
    def _one_form(self) -> "Households":
        if (self.headship is None) == (self.membership is None):
            raise ValueError("give either `headship` or `membership` rates, and not both")
        if (self.membership is None) != (self.sizes is None):
            raise ValueError("`membership` and `sizes` go together: give both or neither")
        return self


class Labour(LabourSettings):
    """The labour force and jobs."""

    activity: Source = setting(..., f"Share of people in the labour force: `rate`, {_BY}.")
    local_rates: Source | None = setting(
        None,
        "`unemployment` or `commuting_ratio` by `area` or `year` or both, in place of the single "
        "figures.",
    )
    base_jobs: Source | None = setting(
        None, "Jobs in the base year, which fix each area's commuting ratio: `area, jobs`."
    )


class Derived(RateTrend):
    """A forecast of your own, such as pupils or litres of water. Give `rates` or `by_age`."""

    rates: Source | None = setting(None, f"Amount per person: `rate`, {_BY} and `type`.")
    by_age: dict[str, float] = setting(dict, 'Amount per person by age: `{ "5-10" = 0.93 }`.')
    household_residents: bool = setting(False, "Leave out communal residents.")
    factor: float = setting(1.0, "Multiplies the result, as for a cost or a change of unit.", gt=0)
    base: Source | None = setting(
        None, "Amounts in the base year, which the rates are scaled to: `area, value`."
    )

    @model_validator(mode="after")
    def _one_form(self) -> "Derived":
        if (self.rates is None) == (not self.by_age):
            raise ValueError("give either `rates` or `by_age`, and not both")
        return self
