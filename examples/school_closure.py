"""When should schools close against influenza?

Three policies meet the same epidemics, seed by seed: four weeks of closure early on, four weeks
around the peak, or a week at home for each class in which a pupil falls ill.
"""

import os

import stride

SMALL = "STRIDE_EXAMPLE_SMALL" in os.environ
PEOPLE, RUNS = (10_000, 3) if SMALL else (600_000, 20)
# Only the classes close. With "holiday", pupils would also stop meeting adults in the community.
PUPILS = "as_usual"

influenza = stride.Scenario(
    disease="influenza",
    r0=1.5,
    days=150,
    initial_cases=PEOPLE // 2_000,
    population={"size": PEOPLE},
)
policies = {
    "Schools stay open": [],
    "Closed in weeks 3 to 6": [stride.Closure("school", start=14, days=28, pupils=PUPILS)],
    "Closed in weeks 5 to 8": [stride.Closure("school", start=28, days=28, pupils=PUPILS)],
    "A class closes after a case": [
        stride.Closure("school", after_case="pool", days=7, pupils=PUPILS)
    ],
}

comparison = stride.compare(
    {name: influenza.replace(interventions=measures) for name, measures in policies.items()},
    runs=RUNS,
)
print(comparison)
comparison.plot().savefig("school_closure.png", dpi=150)
