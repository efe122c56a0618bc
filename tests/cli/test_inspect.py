"""`stride inspect`."""

import warnings
from pathlib import Path

import pytest

from tests.support import village


@pytest.mark.parametrize(
    ("file", "fact"),
    [
        ("2019/data/disease_measles.xml", "9 to 17 days"),
        ("2019/data/contact_matrix_flanders_subpop.xml", "secondary_community"),
        ("2019/data/immunity_measles_belgium.xml", "Age 40"),
        ("2019/data/holidays_flanders_2017.json", "10 days"),
        ("2019/data/flanders_cities.csv", "327, in 5 provinces"),
        ("2019/data/flanders_commuting.csv", "from 327 towns"),
        ("2019/data/households_flanders.csv", "2.98 people"),
        ("2019/data/workplace_size_distribution.csv", "77.9%"),
        ("2019-cedric/data/flanders_major_cities.csv", "Cities"),
        ("2017/data/smallpop.xml", "Airports"),
        ("2017/data/happy_day.xml", "pop_generator"),
        ("2017/data/smallpop_clusters.csv", "Pools"),
        ("../reference/cpp_output/genpop.proto", "19,864"),
        ("../reference/cpp_output/contact_log.txt", "[VACC]"),
    ],
)
def test_a_file_is_described(command, upstream, file, fact):
    assert fact in command("stride inspect", upstream / file).out


def test_all_that_a_run_reads_and_writes_is_described(command, workspace):
    command("stride -o output_summary=1 -o output_persons=1")
    command("stride init")
    village().write_parquet("people.parquet")
    others = ["out", "config/run_default.xml", "measles.toml", "people.parquet"]
    with warnings.catch_warnings(action="error"):
        reports = [command("stride inspect", path) for path in [*Path("out").iterdir(), *others]]
    assert [report.err for report in reports] == [""] * 11
    assert (
        len({report.out.splitlines()[0].removeprefix("Kind").strip() for report in reports}) == 11
    )


def test_a_scenario_gets_the_verdict_of_running_it(command, workspace):
    Path("data/people.csv").write_text("age,household_id\n5,1\n-3,1\n")
    verdict = command("stride inspect config/run_default.xml")
    assert (verdict.status, verdict.err) == (1, command("stride").err)
    assert "line 3" in verdict.err


def test_an_unknown_or_missing_file_is_said_to_be_so(command):
    Path("notes.txt").write_text("Dear reader,\n")
    assert "no kind of file that Stride knows" in command("stride inspect notes.txt").err
    assert "No such file" in command("stride inspect absent.csv").err
