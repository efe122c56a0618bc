"""NumPy's scalars and arrays count as the plain values that they hold."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest

import stride
from tests.support import village

BASE = stride.Scenario(
    population=village(), disease="influenza", transmission_probability=0.0625, days=10
)


@pytest.mark.parametrize("number", [np.float32(0.5), np.int64(2), np.array(0.5), np.longdouble(2)])
def test_an_effect_takes_them(number):
    effect = stride.Effect(susceptibility=number, absent=np.True_, pools=np.array(["work"]))
    assert repr(effect) == repr(
        stride.Effect(susceptibility=type(effect.susceptibility)(number), absent=True, pools="work")
    )
    assert type(effect.susceptibility) in (int, float)


def test_settings_take_them_and_are_saved_alike():
    def scenario(one, many, date):
        closure = stride.Closure("work", start=one(3), ages=many([20, 40]), compliance=one(0.5))
        return stride.Scenario(
            disease={"base": "influenza", "infectious": {one(3): one(0.5), one(4): one(0.5)}},
            transmission_probability=one(0.0625), days=one(8), seed=many([1, 2]),
            start_date=date("2020-03-02"), holidays={"school": many([date("2020-03-04")])},
            population={"size": one(500)}, immunity={"by_age": many([0.0, 0.25])},
            adaptive_symptomatic_behavior=one(False), interventions=[closure],
            changes=[{"day": one(4), "seed": one(7)}],
        )  # fmt: skip

    def saved(scenario):
        scenario.save("s.toml")
        stride.run(scenario).save("out", overwrite=True)
        return [Path(name).read_text() for name in ("s.toml", "out/run.json", "out/daily.csv")]

    def scalar(value):
        return np.float32(value) if isinstance(value, float) else np.array(value)[()]

    plain = saved(scenario(lambda value: value, list, str))
    assert saved(scenario(scalar, np.array, lambda day: np.datetime64(day, "ns"))) == plain
    assert BASE.replace(days=np.array(5), seed=pl.Series([1, 2])) == BASE.replace(
        days=5, seed=[1, 2]
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"r0": np.float32("nan")},
        {"days": np.float64(2.5)},
        {"days": np.timedelta64(3, "ns")},
        {"r0": np.array([1, 2])},
        {"start_date": np.datetime64("NaT")},
    ],
)
def test_what_is_wrong_as_a_plain_value_is_still_refused(settings):
    with pytest.raises(stride.InputError, match=f"{next(iter(settings))} is "):
        stride.Scenario(**settings)


def test_studies_take_them():
    by_age = [[0.0, 0.25], [0.5, 0.5]]
    plain = stride.sweep(BASE, {"immunity.by_age": by_age, "days": [5]}, runs=2)
    arrays = {"immunity.by_age": np.array(by_age), "days": [np.array(5)]}
    other = stride.sweep(BASE, arrays, runs=np.array(2), new_population=np.False_)
    assert other.outcomes.equals(plain.outcomes)
    plain.save("plain")
    other.save("other")
    assert Path("other/sweep.json").read_text() == Path("plain/sweep.json").read_text()


def test_a_fit_takes_them():
    data = pl.DataFrame({"date": ["2017-01-02", "2017-01-03", "2017-01-04"], "cases": [1, 2, 3]})
    with pytest.raises(stride.InputError, match="runs is 2, but this fit needs"):  # the last check
        stride.fit(
            BASE, data, {"transmission_probability": np.array([0.03, 0.1])},
            reporting=np.array([0.25, 0.5]), delay=np.array(1), scale=np.float32(2),
            runs=np.array(2),
        )  # fmt: skip
