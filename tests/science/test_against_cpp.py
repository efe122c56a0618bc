"""Twenty runs of each reference scenario have C++ Stride's mean curve."""

import pytest

import stride
from stride.formats.scenario import load_scenario
from tests.science.reference import allowance_used, among_new_people, our_cases, read_references

QUICK = ["default_measles", "influenza_a"]
SLOW = [
    "measles_16",
    "r0_4",
    "r0_16",
    "influenza_school_holiday",
    "index_cases_only",
    "link_ignored_under_random",
    "age_dependent_immunity",
    "generated_measles",
    "generated_influenza",
]


@pytest.mark.parametrize("name", QUICK + [pytest.param(n, marks=pytest.mark.slow) for n in SLOW])
def test_the_scenario_matches(name, shared, upstream):
    reference = read_references(shared / "reference")[name]
    used = allowance_used(our_cases(reference, upstream / "2019/data"), reference)
    print(f"It uses {used:.2f} of the allowance")
    assert used <= 1


MEASLES = "disease_config_file=disease_measles.xml"
GEOPOP_TARGETS = {
    "influenza_a": ("TestsInfluenza", "", 533_700, 0.003),
    "influenza_b": ("TestsInfluenza", "seeding_rate=0", 0, 0),
    "influenza_c": ("TestsInfluenza", "seeding_rate=0.000009 immunity_rate=0.9991", 5, 0.2),
    "measles_16": ("TestsInfluenza", f"{MEASLES} r0=16", 156_000, 0.5),
    "measles_26": ("TestsInfluenza", f"{MEASLES} r0=26 num_days=200", 600_000, 0.002),
    "r0_0": ("TestsMeasles", "r0=0", 1200, 0.001),
    "r0_4": ("TestsMeasles", "r0=4", 4400, 0.08),
    "r0_8": ("TestsMeasles", "r0=8", 14_000, 0.2),
    "r0_12": ("TestsMeasles", "r0=12", 30_000, 0.06),
    "r0_16": ("TestsMeasles", "r0=16", 51_000, 0.05),
}
GEOPOP = [
    "population_type=generate",
    "geopop_gen.population_size=600000",
    "geopop_gen.cities_file=flanders_cities.csv",
    "geopop_gen.commuting_file=flanders_commuting.csv",
    "geopop_gen.household_file=households_flanders.csv",
]


@pytest.mark.slow
@pytest.mark.parametrize("name", GEOPOP_TARGETS)
def test_the_geopop_target_of_cpp_holds_for_the_mean_of_six_seeds(name, upstream):
    base, changes, target, margin = GEOPOP_TARGETS[name]
    scenario = load_scenario(
        f"name={base}",
        overrides=GEOPOP + changes.split(),
        data_dirs=[upstream / "2019/data"],
        kind=stride.Scenario,
    )
    final = among_new_people(scenario, 6)[:, -1]
    print(f"{name}: {final.mean():.1f} from {final}, for {target} ± {target * margin:g}")
    assert abs(final.mean() - target) <= target * margin
