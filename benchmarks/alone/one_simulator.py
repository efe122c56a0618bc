"""Time one Python simulator, for `benchmarks.python_peers`. The argument is its name.

Each function builds a population, simulates 60 days from 0.2% infected, and gives the share that
was ever infected. Stride's R0 and Starsim's beta are set to infect about as many as Covasim does.
"""

import json
import resource
import sys
import time

PEOPLE, DAYS, SEEDED = 500_000, 60, 0.002


def stride(people: int) -> float:
    import stride

    scenario = stride.Scenario(
        disease="covid19",
        r0=1.9,
        seeding_rate=SEEDED,
        days=DAYS,
        threads=1,
        population={"size": people},
    )
    return stride.run(scenario).daily["cases"][-1] / people


def covasim(people: int) -> float:
    import covasim

    settings = {"pop_size": people, "pop_infected": round(SEEDED * people), "n_days": DAYS}
    sim = covasim.Sim(settings, pop_type="hybrid", use_waning=False, verbose=0).run()
    return 1 - sim.people.naive.mean()


def starsim(people: int) -> float:
    import starsim

    disease = starsim.SIR(
        beta=starsim.perday(0.0233), init_prev=SEEDED, dur_inf=starsim.days(8), p_death=0
    )
    sim = starsim.Sim(
        n_agents=people,
        networks=starsim.RandomNet(n_contacts=10),
        diseases=disease,
        dt=starsim.days(1),
        dur=starsim.days(DAYS),
        verbose=0,
    ).run()
    return 1 - sim.results.sir.n_susceptible[-1] / people


def main(name: str) -> dict[str, object]:
    simulate = {"Stride": stride, "Covasim": covasim, "Starsim": starsim}[name]
    simulate(5_000)  # imports and compiles
    idle, started = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024, time.perf_counter()
    infected = float(simulate(PEOPLE))
    return {
        "seconds": time.perf_counter() - started,
        "infected": infected,
        "idle": idle,
        "version": sys.modules[name.lower()].__version__,
    }


if __name__ == "__main__":
    print(json.dumps(main(sys.argv[1])))
