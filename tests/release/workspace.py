"""The small input files of the cases, and a way to run Stride's programs beside them."""

import contextlib
import io
import shlex
from importlib.metadata import distribution
from pathlib import Path


def program(line):
    """Run one of Stride's programs in this process, and give all that it printed."""
    name, *arguments = shlex.split(line)
    main, printed = distribution("stride-epi").entry_points[name].load(), io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        try:
            main(arguments)
        except SystemExit as ended:
            status = ended.code
    assert status == 0, f"{line}\n{printed.getvalue()}"
    return printed.getvalue()


def write_inputs():
    """Write the cases' files into the working directory."""
    for name, text in _FILES.items():
        Path(name).write_text(text, newline="\n")


def _tags(**values):
    return "".join(f"<{tag}>{value}</{tag}>" for tag, value in values.items())


def _period(*cumulative):
    return "".join(_tags(probability=chance) for chance in cumulative)


def _contacts(young, old):
    """Everyone from age 19 has the rate of the last participant."""
    rates = (_tags(contacts=_tags(contact=_tags(age="all", rate=r))) for r in [young] * 19 + [old])
    return "".join(_tags(participant=_tags(age=age) + rate) for age, rate in enumerate(rates))


def _people(count):
    rows = ["age,household_id,school_id,work_id,primary_community,secondary_community"]
    for k in range(count):
        age, home = k * 37 % 83, k * 2 // 7
        school, work = (3 <= age <= 22) * (1 + k % 13), (23 <= age <= 64) * (1 + k % 61)
        rows.append(f"{age},{home + 1},{school},{work},{1 + home % 3},{1 + home % 4}")
    return "\n".join(rows)


def _calendar(*spells):
    rows = (
        f"{category},2020-03-{day:02},{value},double,{age}"
        for category, days, value, ages in spells
        for day in days
        for age in ages
    )
    return "\n".join(["category,date,value,type,age", *rows])


_PERIODS = _tags(
    start_symptomatic=_period(0, 0, 0.3, 0.8, 1),
    time_asymptomatic=_period(0, 0.6, 1),
    time_infectious=_period(0, 0, 0, 0.2, 0.7, 1),
    time_symptomatic=_period(0, 0, 0.5, 1),
)
_FLAT = _tags(
    disease_config_file="disease.xml", age_contact_matrix_file="contacts.xml", num_days=20,
    holidays_file="holidays.json", start_date="2017-01-01", r0=4, seeding_rate=0.01,
    immunity_profile="None", vaccine_profile="Random", vaccine_rate=0.2, output_cases="true",
    output_summary="true", output_persons="true", num_participants_survey=10,
    contact_log_level="All",
)  # fmt: skip
_GEOPOP = _tags(
    population_size=1500, cities_file="towns.csv", commuting_file="commuting.csv",
    household_file="households.txt", fraction_college_commuters=0.4,
    fraction_workplace_commuters=0.3, participation_college=0.4,
)  # fmt: skip

_FILES = {
    "towns.csv": """id,province,population,latitude,longitude,name,profile
1,1,5000,51.22,4.40,Ash,1
2,1,2000,51.15,4.45,Birch,1
3,2,3000,51.05,3.72,Cedar,2
4,2,1000,50.90,3.30,Elm,1
""",
    "commuting.csv": "id_1,id_2,id_3,id_4\n70,20,10,5\n10,60,5,5\n15,10,80,30\n5,10,5,60\n",
    "households.txt": "42 38 15 9\n70\n33 31 4 1\n55 52 21 19\n81 78\n27\n45 12 7\n63 60\n",
    "small_households.txt": "24\n35 2\n68 66\n47 16\n20 22\n",
    "major_cities.csv": "id\n1\n",
    "workplace_sizes.csv": "ratio,size_min,size_max\n0.78,1,9\n0.17,10,49\n0.05,50,199\n",
    "people.csv": _people(1500),
    "routes.csv": "from,to,relative\nNorth,South,0.7\nNorth,North,0.3\nSouth,North,1\n",
    "disease.xml": _tags(disease=_PERIODS + _tags(transmission=_tags(b0=0.1, b1=40, b2=-20))),
    "disease_2021.xml": _tags(
        disease=_PERIODS
        + _tags(
            prob_symptomatic=_tags(age0=0.3, age1=0.6), sympt_cnt_reduction_work_school=0.9,
            sympt_cnt_reduction_community=0.7, rel_transmission_asymptomatic=0.5,
            rel_susceptibility_children=0.6,
        )
    ),
    "contacts.xml": _tags(
        matrices=_tags(
            household=_contacts(3, 2), school=_contacts(9, 2), work=_contacts(0, 6),
            primary_community=_contacts(5, 6), secondary_community=_contacts(2, 4),
        )
    ),
    "immunity.xml": _tags(immunity=_tags(**{f"age{a}": min(a / 100, 0.6) for a in range(100)})),
    "holidays.json": '{"year": "2017", "general": {"1": ["1", "6"]}, "school": {"1": ["9", "10"]}}',
    "calendar.csv": _calendar(
        ("general", [6], 1, ["NA"]),
        ("schools_closed", range(9, 14), 1, range(12, 18)),
        ("schools_closed", range(16, 21), 0.5, range(6, 12)),
        ("workplace_distancing", range(5, 15), 1, ["NA"]),
        ("community_distancing", range(10, 20), 1, ["NA"]),
    ),
    "calendar_imports.csv": _calendar(("imported_cases", range(3, 12), 1, ["NA"])),
    "run_2018.xml": _tags(
        run=_FLAT + _tags(population_file="people.csv", behaviour_policy="NoBehaviour",
                          belief_policy=_tags(name="NoBelief"), output_adopted="true")
    ),
    "run_2019.xml": _tags(
        run=_FLAT + _tags(population_type="generate", population_file="people.proto",
                          geopop_gen=_GEOPOP + _tags(particpation_workplace=0.7))
    ),
    "run_fork.xml": _tags(
        run=_FLAT + _tags(population_type="generate", geopop_gen=_GEOPOP + _tags(
            participation_workplace=0.7, participation_daycare=0.4, participation_preschool=0.9))
    ),
    "run_2021.xml": _tags(
        run=_tags(
            disease_config_file="disease_2021.xml", age_contact_matrix_file="contacts.xml",
            num_days=25, holidays_file="calendar.csv", start_date="2020-03-01",
            transmission_probability=0.1, num_infected_seeds=15, immunity_profile="None",
            vaccine_profile="None", population_file="people.csv", cnt_reduction_workplace=0.8,
            cnt_reduction_other=0.5, event_log_level="All", num_participants_survey=10,
            output_cases="true", output_summary="true",
        )
    ),
    "run_2017.xml": """<run name="trial">
  <r0>4</r0> <num_days>10</num_days> <start_date>2017-01-01</start_date>
  <holidays>holidays.json</holidays>
  <age_contact_matrix_file>contacts.xml</age_contact_matrix_file>
  <disease>
    <config>disease.xml</config>
    <seeding_rate>0.02</seeding_rate> <immunity_rate>0.2</immunity_rate>
  </disease>
  <outputs>
    <cases/> <persons/> <log level="Contacts"/> <participants_survey num="5"/>
  </outputs>
  <regions travel_schedule="flights.xml">
    <region name="North"> <rng_seed>1</rng_seed> <population>data/coast.xml</population> </region>
    <region name="South"> <rng_seed>2</rng_seed> <population>data/coast.xml</population> </region>
  </regions>
</run>""",
    "flights.xml": """<travel_schedule>
  <flight amount="20" duration="3" day_of_the_week="2">
    <direction src="North" dest="South"/> <arrival district="Ostend" facility="OST"/>
  </flight>
</travel_schedule>""",
    "blueprint.xml": """<population total="500" provinces="2">
  <family file="households.txt"/>
  <commutingdata start_radius="8" factor="2"/>
  <cities>
    <city name="Ostend" pop="120" lat="51.23" lon="2.92"><airport name="OST"/></city>
    <city name="Bruges" pop="200" lat="51.21" lon="3.22"/>
  </cities>
  <villages radius="2">
    <village min="20" max="49" fraction="60"/> <village min="50" max="90" fraction="40"/>
  </villages>
  <education>
    <mandatory total_size="60" cluster_size="15"/>
    <optional total_size="20" cluster_size="10"><far fraction="20"/></optional>
  </education>
  <work size="15"><far fraction="10"/></work>
  <community size="150"/>
  <school_work_profile>
    <mandatory min="4" max="17"/>
    <employable fraction="80">
      <young_employee min="18" max="24" fraction="40"/> <employee min="25" max="64"/>
    </employable>
  </school_work_profile>
</population>""",
    "wrapper.json": """{
  "threads": [1], "rng_seed": [1, 2], "seeding_rate": [0.01], "r0": [3, 5],
  "population_file": ["people.csv"], "immunity_rate": [0.2], "num_days": 15,
  "disease_config_file": "disease.xml", "start_date": "2017-01-01",
  "holidays_file": "holidays.json", "age_contact_matrix_file": "contacts.xml",
  "num_participants_survey": 5, "generate_person_file": 1, "log_level": "Contacts",
  "output_tag": "trial"
}""",
    "observed.csv": "week_starting,cases\n2017-01-01,40\n2017-01-08,170\n2017-01-15,290\n"
    "2017-01-22,130\n",
}  # fmt: skip
