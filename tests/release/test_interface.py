"""Programs and scripts that were written for a release keep working."""

import json

import pytest

from tests.release import RELEASES
from tests.release.interface import breaks, interface


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_nothing_public_is_removed_renamed_or_given_another_default(release):
    found = breaks(json.loads((release / "interface.json").read_text()), interface())
    assert not found, "\n".join(found)
