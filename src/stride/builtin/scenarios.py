"""Scenarios that need no files, to run as they are or to start from."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

SCENARIOS: Mapping[str, Mapping[str, Any]] = {
    "measles": {
        "disease": "measles",
        "r0": 11,
        "days": 200,
        "initial_cases": 100,
        "vaccine": {"rate": 0.8},
    },
    "influenza": {
        "disease": "influenza",
        "r0": 1.5,
        "days": 180,
        "start_date": dt.date(2024, 12, 2),
        "holidays": "flanders",
        "initial_cases": 100,
    },
    "covid19": {
        "disease": "covid19",
        "r0": 3,
        "days": 240,
        "start_date": dt.date(2020, 2, 17),
        "holidays": "flanders",
        "initial_cases": 100,
        "interventions": [
            {
                "kind": "closure",
                "pools": ["school"],
                "start": dt.date(2020, 3, 16),
                "days": 63,
                "pupils": "holiday",
            },
            {
                "kind": "distancing",
                "reduction": 0.8,
                "trigger": {"indicator": "in_hospital", "above": 20, "lift_below": 10},
            },
        ],
    },
}
