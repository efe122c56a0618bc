"""From R0 to beta."""

import datetime as dt
import math
import tracemalloc

import numpy as np
import polars as pl
import pytest

import stride
from tests.support import disease_file, replicates, village

PERIODS = {
    "start_symptomatic": {3: 1},
    "time_asymptomatic": {1: 0.5, 2: 0.5},
    "time_infectious": {4: 1},
    "time_symptomatic": {1: 0.5, 4: 0.5},
}


def lone_cases_infect(scenario, runs):
    """Give the mean number infected by one case on each weekday, and its standard error."""
    lone = scenario.replace(
        initial_cases=1, seeding_age_min=0, seeding_age_max=200, track_index_case=True
    )
    offspring = [
        result.summary().cases - 1
        for weekday in range(7)
        for result in replicates(
            lone.replace(start_date=dt.date(2017, 1, 1 + weekday)), runs, first=weekday * runs
        )
    ]
    return np.mean(offspring), np.std(offspring) / math.sqrt(len(offspring))


@pytest.mark.parametrize("r0", [1.5, 3, 12])
def test_lone_cases_infect_r0_people(r0):
    scenario = stride.Scenario(population=village(), disease=disease_file(**PERIODS), r0=r0, days=6)
    mean, error = lone_cases_infect(scenario, 400)
    assert error < 0.025 * r0
    assert abs(mean - r0) < 3.5 * error


@pytest.mark.parametrize(
    "weekend",
    ["friday", *(pytest.param(days, marks=pytest.mark.slow) for days in ("fri, sun", "none"))],
)
def test_lone_cases_infect_r0_people_under_another_weekend(weekend):
    """These people meet only at work, so R0 goes by the number of working days."""
    people = pl.DataFrame({"age": [40] * 100, "household_id": range(1, 101), "work_id": 1})
    disease = {"onset": 1, "latent": 1, "infectious": 3, "symptomatic": 0}
    scenario = stride.Scenario(population=people, disease=disease, r0=8, days=5, weekend=weekend)
    mean, error = lone_cases_infect(scenario, 100)
    assert error < 0.025 * 8
    assert abs(mean - 8) < 3.5 * error


def long_illness(days):
    """Colleagues who meet nobody else, and who when ill come to work on three days in four."""
    people = pl.DataFrame({"age": [40] * 100, "household_id": range(1, 101), "work_id": 1})
    disease = {"onset": 1, "latent": 1, "infectious": days, "symptomatic": days}
    disease |= {"stay_from_work": 0.25, "stay_from_community": 0.25}
    return stride.Scenario(population=people, disease=disease, r0=3, days=0)


def test_a_long_illness_is_solved_in_no_more_memory_than_a_short_one():
    def peak(days):
        tracemalloc.start()
        try:
            stride.run(long_illness(days))
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    stride.run(long_illness(7))  # which may compile
    assert peak(210) < 1.05 * peak(7)


def test_the_beta_of_a_long_illness_is_that_of_arithmetic():
    half = 13.6 / 99 / 2  # each starts half of their contacts at work
    contact = 1 - math.exp(-(half + half**2))
    escape = (1 - stride.run(long_illness(700)).beta * contact) ** 2
    assert 99 * (1 - (0.25 + 0.75 * escape) ** 500) == pytest.approx(3, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("r0", [1.5, 3, 12])
@pytest.mark.parametrize("stay_home", [True, False])
def test_lone_measles_cases_infect_r0_people_in_flanders(r0, stay_home):
    scenario = stride.Scenario(
        population={"size": 20_000}, r0=r0, days=25, adaptive_symptomatic_behavior=stay_home
    )
    mean, error = lone_cases_infect(scenario, 1500)
    print(f"R0 {r0}: lone cases infect {mean:.3f} ± {error:.3f}")
    assert abs(mean - r0) < 3.5 * error


def test_a_2019_fit_gives_the_smaller_root():
    file = disease_file(fit=(1, 40, -20), **PERIODS)
    result = stride.run(stride.Scenario(population=village(), disease=file, r0=16, days=0))
    assert result.beta_method == "fit"
    assert result.beta == pytest.approx(1 - math.exp(-0.5))


def test_upstream_s_fit_gives_upstream_s_beta(upstream):
    file = upstream / "2019/data/disease_measles.xml"
    result = stride.run(stride.Scenario(population=village(), disease=file, r0=11, days=0))
    assert f"{result.beta:g}" == "0.285924"


def test_a_straight_fit_is_solved_instead_and_so_is_any_on_request():
    base = stride.Scenario(population=village(), r0=2, days=0)
    straight = stride.run(base.replace(disease=disease_file(fit=(0, 40, 0), **PERIODS)))
    curved = base.replace(disease=disease_file(fit=(1, 40, -20), **PERIODS), r0_method="solve")
    assert straight.beta_method == "solve"
    assert stride.run(curved).beta == straight.beta


@pytest.mark.parametrize(("fit", "reach"), [((1, 40, -20), "only 21"), (None, "every contact")])
def test_an_r0_out_of_reach_is_refused(fit, reach):
    scenario = stride.Scenario(
        population=village(), disease=disease_file(fit=fit, **PERIODS), r0=90
    )
    with pytest.raises(stride.InputError, match=f"r0 is 90, but .*{reach}"):
        stride.run(scenario)


def test_with_r0_zero_nobody_is_infected():
    assert stride.run(stride.Scenario(population=village(), r0=0)).summary().cases == 10
