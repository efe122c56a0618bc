import pytest

from tests.fuzz.targets import Fuzzer, all_targets

TARGETS = all_targets()


@pytest.mark.parametrize("name", TARGETS)
def test_only_our_own_errors_escape(name):
    fuzzer = Fuzzer(TARGETS[name], seed=0)
    accepted = [fuzzer.read(fuzzer.mutant()) for _ in range(TARGETS[name].cases)]
    assert any(accepted), "No mutant got past the first checks."
    assert not all(accepted), "No mutant was refused, so the files may not have been read."
