from pathlib import Path


def test_the_files_of_an_ensemble(command, workspace):
    command("stride run run_default.xml --runs 3 --out many")
    for name, words in {
        "outcomes.csv": "the outcomes of several runs",
        "estimates.csv": "estimates from several runs",
        "runs.sqlite": "3 finished, at 1 point",
    }.items():
        assert words in command(f"stride inspect many/{name}").out
    Path("many/daily.csv").unlink()
    assert "unfinished study" in command("stride inspect many").out


def test_the_files_of_a_sweep(command, workspace):
    command("stride sweep run_default.xml --vary r0=2,4 --runs 2 --out swept")
    for name in ("", "sweep.csv", "sweep.parquet"):
        assert "Runs 4 " in " ".join(command(f"stride inspect swept/{name}").out.split())


def test_regions_are_counted_once_for_all_runs(command):
    command(
        "stride run --runs 3 --out many -o days=2 -o", "regions=[{name='a', population={size=900}}]"
    )
    facts = " ".join(command("stride inspect many/daily_by_region.csv").out.split())
    assert "Regions 1 Runs 3" in facts


def test_a_table_that_was_cut_short(command):
    Path("stan_infected.csv").write_text('"1","2"\n5,5\n7\n')
    ran = command("stride inspect stan_infected.csv")
    assert ran.status == 1
    assert "line 3" in ran.err


def test_a_summary_with_an_absurd_count(command):
    header = "num_days,population_size,num_cases,AR,r0\n"
    Path("summary.csv").write_text(header + "30,100,1e308,0.12,2.5\n" * 2)
    assert "summary.csv, line 2: num_cases is" in command("stride inspect summary.csv").err
