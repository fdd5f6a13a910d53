import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cohort
from geodata.errors import InputError, InputWarning, collect_warnings

AGE = np.arange(91)
HEADSHIP = np.interp(AGE, [17, 30, 85], [0, 0.5, 0.7])
WORKING = 0.75 * ((AGE >= 18) & (AGE < 66))
GROUPS = {"west": ["coast", "hills"]}


class Plan:
    """A model with its measures and its trend."""

    def __init__(self, country, model, headship=HEADSHIP):
        self.model, self.check = model, country.check
        rates = {"dwellings": headship, "households": 0.97 * headship, "jobs": WORKING}
        self.measures = {name: country.measure(model, rate) for name, rate in rates.items()}
        self.trend = cohort.project(model, measures=self.measures)
        self.homes, self.jobs = (self.table(self.trend, name) for name in ("dwellings", "jobs"))

    def table(self, projection, name):
        if name in projection.measures:
            return pd.DataFrame(projection.measures[name], projection.years, projection.areas)
        return projection.components.pivot(index="year", columns="area", values=name)

    def extra(self, projection, name):
        return self.table(projection, name) - self.table(self.trend, name)

    def run(self, homes=None, jobs=None, hook=None, total=None, **settings):
        lead = "jobs" if homes is None else "homes" if jobs is None else "both"
        targets = cohort.Targets(
            homes, jobs, GROUPS, cohort.BalancingSettings(lead=lead, **settings)
        )
        projection = cohort.project(
            self.model, measures=self.measures, targets=targets, redistribute=hook, total=total
        )
        self.check(projection)
        return projection


@pytest.fixture(scope="module", params=["pooled", "multi-regional"])
def plan(country, request):
    flows = None if request.param == "pooled" else country.flows
    return Plan(country, country.build({"components": country.totals, "flows": flows}))


def council(country, **counts):
    """One area in which every migrant needs half a home, and births are known."""
    table = pd.DataFrame([{"area": "town", "births": 1000, **counts}])
    model = country.build({"counts": table}, history=country.history.query("area == 'town'"))
    return Plan(country, model, np.full(91, 0.5))


def test_fifty_homes_need_a_hundred_migrants(country):
    plan = council(country)
    led = plan.run(plan.homes.loc[[2021]] + 50)
    for name, change in {"population": 100, "internal_in": 50, "internal_out": -50}.items():
        assert plan.extra(led, name).at[2021, "town"] == pytest.approx(change)


def test_an_inflow_of_minus_a_hundred_is_turned_round(country):
    plan = council(country, internal_in=200, internal_out=300)
    led = plan.run(plan.homes.loc[[2021]] - 150, weights={"internal_in": 1})
    assert plan.table(led, "internal_in").at[2021, "town"] == pytest.approx(0, abs=1e-3)
    assert plan.table(led, "internal_out").at[2021, "town"] == pytest.approx(400, abs=1e-3)


def test_targets_equal_to_the_trend_change_nothing(plan):
    np.testing.assert_allclose(plan.run(plan.homes[["town"]]).population, plan.trend.population)


@given(
    change=st.floats(-0.6, 0.6),
    weights=st.sampled_from([{"internal_in": 1}, {"internal_out": 0.6, "international_in": 0.4}]),
    areas=st.sets(st.sampled_from(["city", "coast", "hills", "town"]), min_size=1),
    headship=st.sampled_from([0, 0.3]),
)
def test_homes_targets_are_met_and_people_conserved(plan, change, weights, areas, headship):
    wanted = plan.homes.loc[[2030], sorted(areas)]
    wanted += change * plan.homes.at[2030, "hills"]
    with collect_warnings():
        led = plan.run(wanted, weights=weights, headship_share=headship)
    np.testing.assert_allclose(
        plan.table(led, "dwellings").loc[[2030], sorted(areas)], wanted, atol=0.1
    )


def test_targets_years_apart_are_interpolated_and_then_let_go(plan):
    led = plan.run(plan.homes.loc[[2026], ["town"]] + 3000)
    built = plan.table(led, "dwellings")["town"].diff()
    np.testing.assert_allclose(built.loc[2021:2026], built[2021])
    assert built[2028] < built[2021] - 300


def test_targets_years_apart_met_by_constant_migration(country):
    counts = pd.DataFrame([{"area": "town", "international_in": 500}])
    plan = Plan(country, country.build({"counts": counts}))
    wanted = plan.homes.loc[[2025, 2030], ["town"]] + np.array([[2000], [2500]])
    led = plan.run(wanted, between="constant", weights={"international_in": 1})
    arrivals = plan.table(led, "international_in")["town"]
    assert np.ptp(arrivals.loc[2021:2025]) < 1
    assert np.ptp(arrivals.loc[2026:]) < 1
    assert arrivals[2025] > arrivals[2026] + 300
    np.testing.assert_allclose(plan.table(led, "dwellings").loc[wanted.index, ["town"]], wanted)


@pytest.mark.parametrize(
    ("settings", "homes"), [({"headship_share": 0.75}, 400), ({"fill": 0.25}, 100)]
)
def test_a_quarter_of_the_gap_met_by_migrants(plan, settings, homes):
    wanted = plan.homes.loc[[2021], ["town"]] + 400
    part, whole = plan.run(wanted, **settings), plan.run(wanted)
    people = [plan.extra(led, "population").at[2021, "town"] for led in (part, whole)]
    assert people[0] == pytest.approx(people[1] / 4, rel=0.01)
    assert plan.extra(part, "dwellings").at[2021, "town"] == pytest.approx(homes)
    assert plan.extra(part, "households").at[2021, "town"] == pytest.approx(0.97 * homes)


def test_a_whole_countrys_extra_homes_make_households_smaller(plan):
    wanted = plan.homes.loc[[2021]] * 1.01
    even = plan.run(wanted, net_gap="headship")
    np.testing.assert_allclose(plan.extra(even, "population").loc[2021], 0, atol=1e-6)
    wanted["town"] += 400
    with collect_warnings():  # Households differ in size, so a few migrants are left over.
        led = plan.run(wanted, net_gap="headship")
    np.testing.assert_allclose(plan.table(led, "dwellings").loc[[2021]], wanted, atol=0.1)
    people = plan.extra(led, "population").loc[2021]
    assert people["town"] > 500 and abs(people.sum()) < 0.1 * people["town"]


def test_a_measure_that_counts_infants_is_met_without_a_second_try(country):
    plan = Plan(country, country.build(), np.full(91, 0.4))
    led = plan.run(plan.homes.loc[[2021], ["town"]] + 1000, fill=0.5)
    assert plan.extra(led, "dwellings").at[2021, "town"] == pytest.approx(500)
    assert plan.extra(led, "births").at[2021, "town"] > 0


@pytest.mark.parametrize("between", ["interpolate", "constant"])
def test_a_groups_jobs_target_stands_over_local_homes_targets(plan, between):
    jobs = pd.DataFrame({"west": plan.jobs.loc[[2030], GROUPS["west"]].sum(axis=1) + 2000})
    homes = plan.homes.loc[[2030], ["coast", "hills", "town"]] + [0, 3000, 500]
    led = plan.run(homes, jobs, between=between)
    extra = plan.extra(led, "jobs").loc[2030]
    assert extra[GROUPS["west"]].sum() == pytest.approx(2000, abs=0.1)
    assert extra["hills"] > extra["coast"]
    np.testing.assert_allclose(plan.table(led, "dwellings").loc[[2030], homes.columns], homes)


def test_an_areas_own_jobs_target_stands_inside_its_groups(plan):
    jobs = plan.jobs[["hills"]] + 300
    jobs["west"] = plan.jobs[GROUPS["west"]].sum(axis=1) + 1000
    extra = plan.extra(plan.run(jobs=jobs), "jobs").loc[2030]
    assert extra[["coast", "hills"]].tolist() == pytest.approx([700, 300])


def test_with_every_area_led_the_migrants_come_from_abroad(plan):
    with pytest.warns(InputWarning, match="counted as international"):
        led = plan.run(plan.homes + 100)
    assert plan.extra(led, "international_in").loc[2021].min() > 50


def test_nearly_everyone_may_leave(plan):
    led = plan.run(pd.DataFrame({"hills": {2021: 10}}))
    assert plan.table(led, "dwellings").at[2021, "hills"] == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize(
    ("level", "message"),
    [(-5, "hills, year 2021"), (100, "hills, year 2021"), (5e6, "year 2021: other areas' targets")],
)
def test_a_target_that_needs_more_to_leave_than_live_there(country, level, message):
    model = country.build()
    measures = {"dwellings": country.measure(model, HEADSHIP, offset=500.0)}
    homes = pd.DataFrame({"hills": {2021: level}})
    targets = cohort.Targets(homes, settings=cohort.BalancingSettings(lead="homes"))
    with pytest.raises(InputError, match=f"{message}.*more people to leave"):
        cohort.project(model, measures=measures, targets=targets)


def test_weights_must_sum_to_one():
    with pytest.raises(ValueError, match=r"sum to 0\.5"):
        cohort.BalancingSettings(weights={"internal_in": 0.5})


def test_a_hook_that_changes_nothing_changes_nothing(plan):
    same = cohort.project(plan.model, redistribute=lambda moves: moves.flows)
    np.testing.assert_array_equal(same.population, plan.trend.population)


def test_gain_and_loss_foretell_a_hooks_effect_exactly(plan):
    seen = {}

    def hook(moves):
        flows = moves.flows.copy()
        if moves.year == 2021:
            flows[0, 3] += 0.5 * moves.gap[3] / moves.gain[0, 3]
            seen.update(lost=(flows - moves.flows)[0, 3] * moves.loss[0, 3], gap=moves.gap)
        return flows

    extra = plan.extra(
        plan.run(plan.homes.loc[[2021], ["town"]] + 80, hook=hook, fill=0.5), "dwellings"
    )
    np.testing.assert_allclose(seen["gap"], [np.nan, np.nan, np.nan, 80])
    assert extra.loc[2021].tolist() == pytest.approx([-seen["lost"], 0, 0, 40], abs=1e-6)


def test_a_gap_that_a_hook_leaves_is_still_closed(plan):
    led = plan.run(plan.homes[["town"]] + 500, hook=lambda moves: 30 * moves.flows)
    np.testing.assert_allclose(plan.extra(led, "dwellings")["town"].loc[2021:], 500, atol=0.1)


def test_a_hook_must_return_flows(plan):
    with pytest.raises(InputError, match="year 2021: redistribute"):
        cohort.project(plan.model, redistribute=lambda moves: -moves.flows)


def test_the_total_may_be_held_without_spoiling_a_target(plan):
    total = plan.trend.totals().sum(axis=1)
    led = plan.run(plan.homes[["town"]] + 500, total=total, weights={"international_in": 1})
    np.testing.assert_allclose(led.totals().sum(axis=1), total)
    assert plan.extra(led, "dwellings").at[2030, "town"] == pytest.approx(500)


def test_a_total_cannot_be_held_against_targets_everywhere(plan):
    total, weights = plan.trend.totals().sum(axis=1), {"international_in": 1}
    np.testing.assert_allclose(plan.run(plan.homes, total=total).totals().sum(axis=1), total)
    with pytest.raises(InputError, match="year 2021: the total cannot be held"):
        plan.run(plan.homes + 500, total=total, weights=weights)


def test_targets_that_nothing_leads_by_are_pointed_out(country):
    model, homes = country.build(), pd.DataFrame({"town": [90_000.0]}, index=[2030])
    with pytest.warns(InputWarning, match='homes targets move nobody, as lead is "none"'):
        cohort.project(model, targets=cohort.Targets(homes))
    meant = cohort.Targets(homes, settings=cohort.BalancingSettings(lead="none"))
    assert cohort.project(model, targets=meant).totals().equals(cohort.project(model).totals())
