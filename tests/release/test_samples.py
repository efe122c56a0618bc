"""Whatever a release wrote opens whole: all that the release read from it is read again."""

import json

import pytest

from tests.release import RELEASES
from tests.release.digests import broken_layouts, other_values
from tests.release.samples import read_sample

SAMPLES = [
    pytest.param(release, name, stored, id=f"{release.name}-{name}")
    for release in RELEASES
    for name, stored in json.loads((release / "samples.json").read_text()).items()
]

pytestmark = pytest.mark.filterwarnings("ignore::stride.StrideWarning")


@pytest.mark.parametrize(("release", "name", "stored"), SAMPLES)
def test_a_sample_opens_whole(release, name, stored):
    tables = read_sample(release / "samples.zip", name)
    found = broken_layouts(stored, tables) or other_values(stored, tables)
    assert not found, "\n".join(found)
