import numpy as np
import pandas as pd
import pyet
import pytest

from builders import records, source
from drainfit.ingest import InputError
from drainfit.ingest.signals import pet

SITE = 'latitude = 50.8\nelevation = "100 m"'


def computed(tmp_path, table, settings, site=SITE):
    sources = "".join(source("met.csv", heading.split()[0], heading) for heading in table.columns[1:])
    rows = records(tmp_path, f"{sources}\n[pet]\n{settings}", site, met=table).table
    return rows.query("variable == 'pet'")["value"].to_numpy()


def test_fao_56_examples_8_9_and_14():
    radiation, hours = pet.sunlight(np.array([246.0]), -20.0)
    assert (radiation[0], hours[0]) == pytest.approx((32.2, 11.7), abs=0.05)
    assert pet.wind_at_two_metres(np.array([3.2]), 10.0) == pytest.approx([2.4], abs=0.05)


def test_fao_56_example_18_at_uccle(tmp_path):
    day = {
        "date": ["2021-07-06"],
        "air_temperature_max (degC)": 21.5,
        "air_temperature_min (degC)": 12.3,
        "relative_humidity_max (%)": 84,
        "relative_humidity_min (%)": 63,
        "wind_speed (km/h)": 10,
        "solar_radiation (MJ/m2/d)": 22.07,
    }
    settings = 'method = "Penman-Monteith"\nwind_height = "10 m"'
    assert computed(tmp_path, pd.DataFrame(day), settings) == pytest.approx([3.88], abs=0.01)


@pytest.fixture(scope="module")
def year():
    """With a winter of hard frost."""
    rng, dates = np.random.default_rng(0), pd.date_range("2021-01-01", periods=365)
    mean = pd.Series(3 - 21 * np.cos(np.arange(365) * 2 * np.pi / 365) + rng.normal(0, 2, 365), dates)
    sun = pyet.extraterrestrial_r(dates, np.radians(50.8)) * rng.uniform(0.2, 0.75, 365)
    humidity, wind = (pd.Series(rng.uniform(*span, 365), dates) for span in ((30, 95), (0.5, 5)))
    return {"tmean": mean, "tmax": mean + 5, "tmin": mean - 5, "rs": sun, "rh": humidity, "wind": wind}


@pytest.mark.parametrize("method", ["hargreaves", "jensen_haise", "turc", "grass", "alfalfa"])
def test_against_pyet_through_frost(tmp_path, year, method):
    names = {"tmax": "air_temperature_max (C)", "tmin": "air_temperature_min (C)", "wind": "wind_speed (m/s)"}
    names |= {"rs": "solar_radiation (MJ/m2)", "rh": "relative_humidity (%)"}
    table = pd.DataFrame(year)[list(names)].rename(columns=names).reset_index()
    t, latitude, settings = year["tmean"], np.radians(50.8), f'method = "{method}"'
    if method == "hargreaves":  # pyet lets the latent heat vary, where FAO-56 fixes it
        expected = pyet.hargreaves(t, year["tmax"], year["tmin"], latitude) * pyet.calc_lambda(t) / 2.45
    elif method == "jensen_haise":
        expected = pyet.jensen_haise(t, year["rs"])
    elif method == "turc":
        expected = pyet.turc(t, year["rs"], year["rh"])
        assert expected[t < -15].min() > 1  # the formula's pole, which must not come through
        expected[t < 0] = 0
    else:
        expected = pyet.pm_asce(
            **year, elevation=100, lat=latitude, etype="rs" if method == "alfalfa" else "os"
        )
        settings = f'method = "penman_monteith"\nsurface = "{method}"\nwind_height = "2 m"'
    assert computed(tmp_path, table, settings) == pytest.approx(expected.to_numpy(), rel=0.005, abs=0.001)


def test_thornthwaite_by_hand(tmp_path):
    """At a steady 20 degC, I = 12 x 4^1.514 = 97.9 and a = 2.141: 73.9 mm in a month of 12-hour days."""
    table = pd.DataFrame({"date": pd.date_range("2021-01-01", periods=365), "air_temperature (F)": 68.0})
    settings = f'method = "thornthwaite"\nmonthly_factors = {[2] + [1] * 11}'
    assert computed(tmp_path, table, settings, "latitude = 0")[[0, 40]] * 30 == pytest.approx(
        [147.8, 73.9], abs=0.1
    )
    frozen = table.assign(**{"air_temperature (F)": 10.0})
    assert not computed(tmp_path, frozen, settings + "\nheat_index = 45").any()


def test_hourly_readings_give_the_extremes_and_a_broken_day_gives_nothing(tmp_path):
    hours = pd.date_range("2021-07-01", periods=80, freq="h")
    table = pd.DataFrame({"time": hours, "air_temperature (C)": 20 + 5 * np.sin(np.arange(80) * np.pi / 12)})
    sun = pet.sunlight(np.array([182.0, 183, 184]), 50.8)[0]
    assert computed(tmp_path, table, 'method = "hargreaves"') == pytest.approx(
        0.0023 * 37.8 * 10**0.5 * 0.408 * sun
    )


def test_what_a_method_lacks_is_named(tmp_path):
    table = pd.DataFrame({"date": ["2021-07-06"], "air_temperature (C)": 20})
    with pytest.raises(InputError, match=r"pet\.method: turc needs solar_radiation"):
        computed(tmp_path, table, 'method = "turc"')


def test_pan_evaporation_as_in_table_1_of_the_quebec_paper(tmp_path):
    factors = f"pan_factor = {[0.75] * 5 + [0.8] * 7}, crop_factor = {[0.3] * 5 + [1.0] + [0.8] * 6}"
    sources = source("p.csv", "pet", "pan", f'signal = {{ kind = "pan", {factors} }}')
    table = records(
        tmp_path, sources, p="date,pan (mm/d)\n1994-05-15,5.18\n1994-06-15,5.19\n1994-07-15,5.27\n"
    ).table
    assert table["value"].tolist() == pytest.approx([1.17, 4.15, 3.37], abs=0.005)
