"""A seed gives the tables that it gave in each release, unless their values were wrong."""

import json

import pytest

import stride
from tests.release import RELEASES
from tests.release.cases import CASES, borrowed_data
from tests.release.digests import broken_layouts, other_values
from tests.release.interface import keys_set
from tests.release.scenarios import SCENARIOS
from tests.release.workspace import write_inputs

# By release: each case whose result was wrong, and the correction in CHANGELOG.md that changed it.
CORRECTED = {
    "0.1.0": {
        "second_campaign_all_or_nothing": "Vaccination campaigns share their doses",
        "second_campaign_leaky": "Vaccination campaigns share their doses",
        "campaign_with_deaths": "The dead get no doses",
        "comparison_relative_interval": "A comparison's two intervals agree about zero",
        "screening": "An infection is found once",
        "two_testing_measures": "An infection is found once",
        "imports_by_calendar": "A day's imported cases are different people",
        "imports_many": "A day's imported cases are different people",
        "imports_targeted": "A day's imported cases are different people",
        "tiny_hazards_in_a_huge_pool": "Tiny hazards are rounded without bias",
        "weekend_of_egypt": "The weekend follows the calendar",
        "workplace_sizes_from_a_file": "Workplaces keep to their size classes",
        "workplace_sizes_of_flanders": "Workplaces keep to their size classes",
    },
}

STORED = {each.name: json.loads((each / "results.json").read_text()) for each in RELEASES}

pytestmark = pytest.mark.filterwarnings("ignore::stride.StrideWarning")


@pytest.mark.parametrize("case", sorted(set().union(*STORED.values(), *CORRECTED.values())))
def test_a_case_gives_the_results_of_each_release(case):
    write_inputs()
    tables = CASES[case]()
    for release, stored in ((name, each[case]) for name, each in STORED.items() if case in each):
        assert not (broken := broken_layouts(stored["tables"], tables)), "\n".join(broken)
        found = other_values(stored["tables"], tables)
        if correction := CORRECTED.get(release, {}).get(case):
            assert found, f"It is as in {release}, but is listed as changed by: {correction}"
            continue
        if found and (then := stored.get("borrowed")):
            now = borrowed_data(case)
            if now["versions"] != then["versions"] and now["digest"] != then["digest"]:
                pytest.skip(f"{now['versions']} have other data than {then['versions']}")
        assert not found, f"Since {release}:\n" + "\n".join(found)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_every_key_of_a_release_is_set_by_one_of_its_cases(release):
    names = json.loads((release / "interface.json").read_text())
    keys = {name.split()[1] for name in names if name.startswith("key ")}
    cases = (stride.Scenario(**SCENARIOS[n]) for n in STORED[release.name] if n in SCENARIOS)
    assert keys
    assert not keys - {key for case in cases for key in keys_set(case)}
