"""`stride init` and `stride run`, how they find files, and how they treat earlier results."""

import errno
import shutil
import zipfile
from pathlib import Path

import polars as pl
import pytest

SMALL = "stride run -o population.size=3000 -o days=30"


def read(path):
    return Path(path).read_bytes()


def test_a_new_user_starts_from_init(command):
    assert "stride run influenza.toml" in command("stride init influenza").out
    assert command("stride run influenza.toml -o population.size=3000 --out flu").status == 0
    assert read("flu/epidemic.png").startswith(b"\x89PNG")
    assert "exists" in command("stride init influenza").err


def test_the_record_repeats_a_run_exactly(command, workspace):
    command("stride run run_default.xml --seed 5 --threads 2 --out first -o contact_log_level=All")
    assert command("stride run first/run.json --out second").status == 0
    for name in "daily.csv", "cases.csv", "contact_log.txt", "run.json":
        assert read(f"first/{name}") == read(f"second/{name}")
    command("stride run first/run.json --seed 6 --out third")
    assert read("first/daily.csv") != read("third/daily.csv")


def test_the_record_finds_moved_inputs_and_refuses_changed_ones(command, workspace):
    command("stride")
    Path("data").rename("elsewhere")
    assert command("stride run out/run.json --data-dir elsewhere --out again").status == 0
    assert read("again/daily.csv") == read("out/daily.csv")
    pl.read_csv("elsewhere/people.csv").head(500).write_csv("elsewhere/people.csv")
    assert (
        "has changed since that run" in command("stride run out/run.json --data-dir elsewhere").err
    )


@pytest.mark.parametrize("place", ["config", ".", "far", "zipped", "bundled", "environment"])
def test_an_input_is_found(command, workspace, monkeypatch, place):
    command("stride -o output_prefix=expected/")
    Path("far").mkdir()
    if place in ("zipped", "bundled"):
        archive = "data/people.csv.zip" if place == "zipped" else "data/all.zip"
        with zipfile.ZipFile(archive, "w") as packed:
            packed.write("data/people.csv", "inner/people.csv")
            packed.writestr("notes.txt", "")
        Path("data/people.csv").unlink()
    else:
        shutil.move("data/people.csv", "far" if place == "environment" else place)
    monkeypatch.setenv("STRIDE_DATA", "far" if place == "environment" else "")
    assert command("stride --data-dir far" if place == "far" else "stride").status == 0
    assert read("out/daily.csv") == read("expected/daily.csv")


def test_stock_names_have_stand_ins_only_without_a_data_folder(command, workspace):
    stock = "stride -o disease_config_file=disease_measles.xml"
    assert "no such file in config/, data/ or the working directory" in command(stock).err
    shutil.move("data/people.csv", ".")
    shutil.rmtree("data")
    ran = command(stock)
    assert ran.status == 0
    assert "measles for disease_measles.xml" in ran.err


def test_an_earlier_result_is_replaced_only_when_told_to(command):
    command(f"{SMALL} --out results -o output.persons=true")
    earlier = read("results/daily.csv")
    assert "--overwrite" in command(f"{SMALL} --seed 2 --out results").err
    assert read("results/daily.csv") == earlier
    assert command(f"{SMALL} --seed 2 --out results --overwrite").status == 0
    assert read("results/daily.csv") != earlier
    assert not Path("results/persons.csv").exists()


def test_an_input_is_never_overwritten(command, workspace):
    shutil.copy("data/people.csv", "data/persons.csv")
    settings = "-o population_file=persons.csv -o output_persons=1 -o output_prefix=data/"
    assert "This is an input" in command(f"stride {settings}").err
    assert read("data/persons.csv") == read("data/people.csv")


def test_runs_in_the_same_second_get_their_own_folders(command, workspace):
    for _ in range(4):
        command("stride -o output_prefix= -o num_days=1")
    assert len(list(Path().glob("20*/run.json"))) == 4


def test_a_full_disk_leaves_no_part_of_a_result(command, monkeypatch):
    def fill(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(pl.DataFrame, "write_csv", fill)
    assert "No space left on device" in command(f"{SMALL} --out a/b").err
    assert not list(Path().iterdir())


def test_the_summary_tells_of_a_beta_that_changes(command):
    ran = command(f"{SMALL} -o 'changes=[{{day=9, transmission_probability=0.25}}]'")
    assert "solved on this population; 0.25 from day 9" in ran.out


def test_a_built_in_equivalent_is_announced_once(command):
    ran = command("stride run run_default.xml --cluster local")
    assert ran.err.count("There is no run_default.xml here") == 1
    assert "--cluster is for many runs" in ran.err
