"""Every series lands on the same 8,760 hours. Each file is written from a known year, which must come back."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hpcsizing.errors import InputError
from hpcsizing.site.reading import read_series, read_series_years
from hpcsizing.site.series import Series

HOUR = pd.Timedelta(hours=1)


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.000",
        "%d/%m/%Y %H:%M",
        "%-m/%-d/%Y %-I:%M:%S %p",
        "%d.%m.%y %H:%M",
        "%y/%m/%d %H:%M",
        "%d-%b-%y %H:%M",
        '"%a, %B %-d, %Y %-I %p"',
        "%Y年%-m月%-d日 %H:%M",
        "%Y%m%d%H",
        "%Y-%m-%d %H",
        "%Y_%m_%d_%H%M",
        "%H:%M %d/%m/%Y",
        "%Y%m%d:%H%M",
        "%m/%d  %H:%M:%S",
        "%d.%m.%Y %H:%M - later",
    ],
)
def test_date_spellings(spelling, read, csv, hours, kw):
    turn = 4000  # from mid-June, so that the timestamps and not the order place the rows
    assert_array_equal(
        read.series(csv("time,kW", np.roll(hours.strftime(spelling), turn), np.roll(kw, turn))), kw
    )


def test_timestamps_in_several_columns_or_as_numbers(read, csv, hours, kw):
    days, serial = hours.strftime("%d/%m/%Y"), (43466 + np.arange(8760) / 24).round(5)
    for header, *columns in (
        ("Date,Time", days, hours.strftime("%H:%M")),
        ("Date,Time", days, [f"{h:02}:00-{h + 1:02}:00" for h in hours.hour]),
        ("Date,Hour", days, hours.hour + 1),
        ("Date", days),
        ("Year,Month,Day,Hour", hours.year, hours.month, hours.day, hours.hour),
        ("Month,Day,Hour Ending", hours.month, hours.day, hours.hour + 1),
        ("End,Start", hours + HOUR, hours),
        ("time", serial),
        ("Hour", np.arange(8760) + 1),
        ("", np.arange(8760)),
    ):
        assert_array_equal(read.series(csv(f"{header},x", *columns, kw)), kw, header)


def test_columns_parted_by_spaces(read, csv, hours, kw):
    for header in ("date time a b", "# time a b"):
        assert_array_equal(read.series(csv(header, hours, kw, kw * 2, separator="  "), column="a"), kw)


def test_timestamps_are_neither_passed_over_nor_imagined(read, csv, hours, kw):
    with pytest.raises(InputError, match="line 2: time is 'day 001 at 00', in no known format"):
        read.series(csv("time,kW", hours.strftime("day %j at %H"), kw))
    like_days = 43466 + hours.month  # within the range of a spreadsheet's dates
    assert_array_equal(read.series(csv("load,x", like_days, kw), column="load"), like_days)


def test_a_row_for_each_day(read, csv, hours, kw):
    header = "Date," + ",".join(f"{hour}:00" for hour in range(1, 25))
    assert_array_equal(read.series(csv(header, hours[::24].date, *kw.reshape(365, 24).T)), kw)


def test_one_bare_column(read, csv, kw):
    for text in (csv("", kw), csv("", kw).replace(".", ","), "Load, kW\n" + csv("", kw).replace(".", ",")):
        assert_array_equal(read.series(text), kw)
    assert_array_equal(read.series(csv("kW", np.repeat(kw, 2))), kw)
    leap = np.insert(kw, 59 * 24, np.full(24, 7.0))
    assert_array_equal(read.series(csv("kW", leap)), kw)
    assert_array_equal(read.series(csv("kW", kw[:100]), any_length=True), kw[:100])
    with pytest.raises(InputError, match="8,759 rows and no dates"):
        read.series(csv("kW", kw[1:]))


def test_two_unstamped_years_are_not_taken_for_half_hours(read, csv):
    two = (10 + np.sin(np.arange(17520) * np.pi / 12) + np.arange(17520) // 8760).round(3)
    with pytest.raises(InputError, match=r"load\.step_minutes"):
        read.series(csv("kW", two))
    assert_array_equal(read.series(csv("kW", two), step_minutes=60), two[8760:])


@pytest.mark.parametrize(
    ("header", "factor"),
    [("P (W)", 1e3), ("zone_MW", 1e-3), ("Usage [kWh]", 0.25), ("Wh delivered", 250), ("x\n,MWh", 2.5e-4)],
)
def test_units_of_quarter_hours(header, factor, read, csv, kw):
    ends = pd.date_range("2019-01-01 00:15", periods=35040, freq="15min")
    rows = (kw[:, None] + [-3, -1, 1, 3]).ravel() * factor
    assert_allclose(read.series(csv(f"time,{header}", ends, rows)), kw)


def test_a_meter_that_changes_its_step_or_gives_a_running_total(read, csv, hours, kw):
    halves = pd.date_range(hours[2400], periods=2 * 6360, freq="30min")
    text = csv("time,kWh", hours[:2400].append(halves), np.append(kw[:2400], np.repeat(kw[2400:] / 2, 2)))
    assert_allclose(read.series(text), kw)
    register = csv("time,kWh", pd.date_range(hours[0], periods=8761, freq="h"), np.append(0, kw.cumsum()))
    assert_allclose(read.series(register), kw)
    assert "running total" in read.warnings


@pytest.mark.parametrize(
    ("zone", "standard"), [("America/Denver", -7), ("Europe/Madrid", 1), ("Australia/Sydney", 10)]
)
@pytest.mark.parametrize("edge", ["start", "end", "end by the old clock"])
def test_clock_changes_are_undone_with_or_without_the_zone(zone, standard, edge, read, csv, hours, kw):
    instants = (hours - standard * HOUR + int(edge == "end") * HOUR).tz_localize("UTC").tz_convert(zone)
    timestamps = instants.tz_localize(None) + int(edge == "end by the old clock") * HOUR
    text, stamp = csv("time,kW", timestamps, kw), edge.split()[0]
    assert_array_equal(read.series(text, time_zone=zone, stamp=stamp), kw)
    assert_array_equal(read.series(csv("time,kW", timestamps[::-1], kw[::-1]), stamp=stamp), kw)
    if edge == "start":
        assert_array_equal(read.series(csv("time,kW", instants, kw)), kw)


def test_utc_is_moved_to_the_site(read, csv, hours, kw):
    utc = hours + 5 * HOUR
    unix = (utc - pd.Timestamp(0)) // pd.Timedelta(seconds=1)
    for text in (
        csv("time (UTC),kW", utc, kw),
        csv("t,kW", utc.strftime("%FT%TZ"), kw),
        csv("time,kW", unix, kw),
    ):
        assert_array_equal(read.series(text, site=-5), kw)
    assert_array_equal(read.series(text, job="[pv.output]\nutc_offset_hours = -5"), kw)
    read.series(text)
    assert "load.utc_offset_hours" in read.warnings


def test_years(read, csv):
    times = pd.date_range("2018-07-01", "2021-03-01", freq="h")
    values = times.year * 1e4 + times.month * 100 + times.day
    text = csv("time,kW", times, values)
    assert_array_equal(read.series(text), values[(times.year == 2020) & (values != 20200229)])
    assert "whole years 2019, 2020" in read.notes
    assert_array_equal(read.series(text, year=2019), values[times.year == 2019])
    assert list(read_series_years(read.job, "load", Series(file="data.csv"), "power")) == [2019, 2020]
    with pytest.raises(InputError, match=r"from 2021-03-01 01:00 to 2021-12-31 23:00.*load\.extend = true"):
        read.series(text, year=2021)
    with pytest.raises(InputError, match="only in 2018 to 2021"):
        read.series(text, year=2030)
    from_july = read.series(csv("time,kW", times[:9000], values[:9000]))
    assert (from_july[0], from_july[-1]) == (20190101, 20181231)
    leap = times.year == 2020
    assert_array_equal(
        read.series(csv("time,kW", times[leap][:8760], values[leap][:8760])), values[leap][:8760]
    )


def test_gaps_take_the_days_on_either_side(read, csv, hours):
    true = 100.0 + hours.hour**2 + hours.day_of_year  # straight from day to day, so the filling is exact
    cells = true.to_numpy().astype(object)
    cells[1000:1010], cells[1010:1020], cells[2000:2005] = -999, "n/a", 99999
    present = np.r_[:5000, 5030:8760]
    text = csv("time,kW", hours[present], cells[present])
    assert_allclose(read.series(text), true)
    assert "filled gaps of 55 h in all" in read.notes
    with pytest.raises(InputError, match="30 h, from 2019-07-28 08:00 to 2019-07-29 13:00"):
        read.series(text, max_gap_hours=24)


def test_doubt_names_the_key_that_settles_it(read, csv, hours, kw):
    whole = kw.round()
    grouped = csv("kW", [f"{x:,.0f}" for x in whole]).replace(",", ".")
    with pytest.raises(InputError, match=r"load\.decimal"):
        read.series(grouped)
    assert_array_equal(read.series(grouped, decimal=","), whole)
    one_day = csv("time,kW", hours[24:48].strftime("%d/%m/%Y %H:%M"), kw[:24])
    with pytest.raises(InputError, match=r"load\.date_order"):
        read.series(one_day, any_length=True)
    assert_array_equal(read.series(one_day, any_length=True, date_order="day-first"), kw[:24])
    with pytest.raises(InputError, match=r"'a', 'b'\. Name one with load\.column"):
        read.series(csv("a,b", kw, whole))
    assert_array_equal(read.series(csv("a,b", kw, whole), column=2), whole)
    with pytest.raises(InputError, match="not real power"):
        read.series(csv("Demand (kVA)", kw))
    with pytest.raises(InputError, match="one meter or site"):
        read.series(csv("time,kW", hours.append(hours), np.append(kw, whole)))
    with pytest.raises(InputError, match=r"line \d+: kW is -\d+.*cannot be negative"):
        read.series(csv("kW", kw - 1000))


def test_other_quantities(read, csv, kw):
    assert_allclose(read.series(csv("Price (EUR/MWh)", kw - 1000.001), "price"), (kw - 1000.001) / 1000)
    assert_allclose(read.series(csv("tariff ct/kWh", kw), "price"), kw / 100)
    assert_allclose(read.series(csv("flow (l/min)", kw), "water"), kw * 0.06)
    assert_allclose(read.series(csv("v", kw), "wind", unit="knots"), kw * 1.852 / 3.6)


def test_a_thousandfold_is_warned_of(read, csv, kw):
    plant = "[diesel]\nkw = { min = 0, max = 2000 }"
    read.series(csv("load", kw), job=plant)
    assert not read.warnings
    for text, keys in (
        (csv("load", kw * 1000), {}),
        (csv("load", kw / 1000), {}),
        (csv("MW", kw), {"scale": 1000}),
    ):
        read.series(text, job=plant, **keys)
        assert "factor of 1,000" in read.warnings
    read.series(csv("pv", kw / 10), "output", path="pv.output")
    assert "factor of 1,000" in read.warnings


def test_a_daily_shape_with_monthly_factors(read):
    day, months = list(range(1, 25)), [2] + [1] * 11
    values = read.series(None, daily=day, monthly=months, mean=50, scale=3)
    assert values.mean() == pytest.approx(50)
    assert_allclose(values[30 * 24 : 32 * 24] / values[-1] * 24, [2 * x for x in day] + day)
    assert read.job.inputs.facts["load"]["total_kwh"] == pytest.approx(3 * 50 * 8760)
    with pytest.raises(InputError, match="list of 24 numbers"):
        read.series(None, daily=day[1:])
    with pytest.raises(InputError, match=r"load\.year: would have no effect"):
        read.series(None, value=1, year=2020)


def test_scenarios_share_one_reading(read, csv, kw):
    first = read.series(csv("kW", kw))
    (read.folder / "data.csv").write_text("spoilt")
    assert_array_equal(read_series(read.job, "load", Series(file="data.csv", scale=2), "power"), first)


def test_a_load_is_compared_with_the_generators_of_an_adequacy_job_too(read, csv, kw):
    plant = "[pv]\nkw = 2\n[generators.coal]\nkw = 500\ncount = 4"
    read.series(csv("load", kw), job=plant)
    assert not read.warnings
    read.series(csv("load", kw * 1000), job=plant)
    assert "beside sources of up to 2,002 kW" in read.warnings


def test_days_of_the_year_that_count_from_zero_are_warned_of(read, csv, kw, hours):
    header = "year,doy,hour,load_kw"
    assert_array_equal(read.series(csv(header, hours.year, hours.day_of_year, hours.hour, kw)), kw)
    assert not read.warnings
    read.series(csv(header, hours.year, hours.day_of_year - 1, hours.hour, kw))
    assert "doy has a day 0" in read.warnings
