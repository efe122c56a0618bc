"""Run the scenarios of which C++ Stride's results are known, and measure the agreement."""

import json
import warnings

import numpy as np

import stride
from tests.support import config_file, replicates

RUNS = 20


def read_references(folder):
    """Give, by name, each scenario's `config`, `runs`, and daily `mean` and `sd` of cases."""
    return json.loads((folder / "scenarios.json").read_text())["scenarios"]


def our_cases(reference, data_dir):
    """Give the cumulative cases by run and day. It writes `run.xml` in the working directory."""
    scenario = stride.Scenario.load(config_file(**reference["config"]), data_dirs=[data_dir])
    if reference["config"]["population_type"] == "generate":
        return among_new_people(scenario, RUNS)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*link_probability has no effect")
        return np.array([result.daily["cases"] for result in replicates(scenario, RUNS)])


def among_new_people(scenario, runs):
    """Give each run's cumulative cases, each from a population of its own."""
    scenarios = (scenario.replace(seed=k, **{"population.seed": k}) for k in range(runs))
    return np.array([stride.run(each).daily["cases"] for each in scenarios])


def allowance_used(cases, reference):
    """Give the worst day's gap between the two means, as a share of the gap that is allowed."""
    mean, sd = np.array(reference["mean"]), np.array(reference["sd"])
    error = np.sqrt(cases.var(axis=0, ddof=1) / len(cases) + sd**2 / reference["runs"])
    return (np.abs(cases.mean(axis=0) - mean) / (4 * error + 0.01 * mean + 1)).max()
