"""A seed gives what it gave in each release, unless that was wrong."""

import json

import pytest

from tests.release import RELEASES
from tests.release.cases import CASES, borrowed_data
from tests.release.digests import differences, missing
from tests.release.workspace import write_inputs

# By release: each case whose result was wrong, and the correction in CHANGELOG.md that changed it.
CORRECTED = {
    "0.1.0": {},
}

STORED = {each.name: json.loads((each / "results.json").read_text()) for each in RELEASES}

pytestmark = pytest.mark.filterwarnings("ignore::stride.StrideWarning")


@pytest.mark.parametrize("case", sorted(set().union(*STORED.values(), *CORRECTED.values())))
def test_a_case_gives_the_results_of_each_release(case):
    write_inputs()
    tables = CASES[case]()
    for release, stored in ((name, each[case]) for name, each in STORED.items() if case in each):
        assert not missing(stored["tables"], tables)
        found = differences(stored["tables"], tables)
        if correction := CORRECTED.get(release, {}).get(case):
            assert found, f"It is as in {release}, but is listed as changed by: {correction}"
            continue
        if found and (then := stored.get("borrowed")):
            now = borrowed_data(case)
            if now["versions"] != then["versions"] and now["digest"] != then["digest"]:
                pytest.skip(f"{now['versions']} have other data than {then['versions']}")
        assert not found, f"Since {release}:\n" + "\n".join(found)
