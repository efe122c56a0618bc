"""Scenario files: our TOML, the record of a run, and C++ Stride's configurations."""

from stride.formats.scenario.loading import (
    dump_config,
    generator_of,
    load_for_generating,
    load_scenario,
    scenario_in,
    scenario_of_flags,
)
from stride.formats.scenario.nested import nested_config
from stride.formats.scenario.record import run_record
from stride.formats.scenario.toml_writer import scenario_toml, template

__all__ = [
    "dump_config",
    "generator_of",
    "load_for_generating",
    "load_scenario",
    "nested_config",
    "run_record",
    "scenario_in",
    "scenario_of_flags",
    "scenario_toml",
    "template",
]
