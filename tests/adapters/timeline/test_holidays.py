import datetime as dt
import json
import os
import subprocess
import sys

import holidays as package
import numpy as np
import pandas as pd
import pytest

from evoforecast_adapters.timeline.holidays import check_holidays, named_dates, plain_holidays

SALES = {"launch": ["2023-03-01"], "sale": ["2023-11-24", "2024-11-29"]}
BY_DATE = {day: name for name, days in SALES.items() for day in days}


def as_text(holidays, first=2023, last=2024):
    return {k: v.astype(str).tolist() for k, v in named_dates(holidays, first, last).items()}


def test_a_code_gives_sorted_days_by_name():
    found = named_dates("US", 2023, 2024)
    assert list(found) == sorted(found)
    assert found["Thanksgiving Day"].dtype == "M8[D]"
    assert as_text("US")["Thanksgiving Day"] == ["2023-11-23", "2024-11-28"]


@pytest.mark.parametrize("code", ["DE-BY", "de-by", " de_By ", "DEU-Bayern"])
def test_a_region_adds_its_own_days(code):
    assert as_text(code)["Epiphany"] == ["2023-01-06", "2024-01-06"]
    assert "Epiphany" not in as_text("DE")
    assert plain_holidays(code) == "DE-BY"


def test_names_are_english_in_any_locale():
    program = (
        "import holidays; from evoforecast_adapters.timeline.holidays import named_dates\n"
        "print([('Good Friday' in named_dates(h, 2024, 2024)) for h in ('DE', holidays.DE())])"
    )
    locale = os.environ | {"LANGUAGE": "uk"}
    done = subprocess.run([sys.executable, "-c", program], env=locale, capture_output=True)
    assert done.stdout.strip() == b"[True, True]", done.stderr


def test_two_holidays_on_one_day_are_kept_apart():
    found = as_text("DE", 2008, 2008)
    assert found["Ascension Day"] == found["Labor Day"] == ["2008-05-01"]


def test_moved_and_estimated_days_keep_their_names_from_year_to_year():
    found = as_text("US", 2020, 2021)
    assert found["Independence Day"] == ["2020-07-04", "2021-07-04"]
    assert found["Independence Day (observed)"] == ["2020-07-03", "2021-07-05"]
    assert {"2021-02-11", "2021-05-04"} <= set(as_text("CN", 2021, 2021)["Day off (substituted)"])
    assert len(as_text("TR", 2060, 2060)["Eid al-Fitr"]) == 3


@pytest.mark.parametrize(
    "holidays",
    [
        SALES,
        BY_DATE,
        {dt.date.fromisoformat(day): name for day, name in BY_DATE.items()},
        {name: np.array(days, "M8[ns]") for name, days in SALES.items()},
        {"launch": "2023-03-01", "sale": pd.PeriodIndex(SALES["sale"], freq="D")},
        pd.Series(list(BY_DATE.values()), pd.DatetimeIndex(list(BY_DATE), tz="Asia/Tokyo")),
        pd.DataFrame({"ds": pd.to_datetime(list(BY_DATE)), "holiday": list(BY_DATE.values())}),
        [{"2024-11-29": "sale"}, SALES],
    ],
)
def test_own_dates_in_any_form(holidays):
    assert as_text(holidays) == plain_holidays(holidays) == SALES
    assert as_text(holidays, 2024, 2030) == {"sale": ["2024-11-29"]}


@pytest.mark.parametrize("form", [list, pd.to_datetime, pd.Series, set])
def test_plain_dates_share_one_name(form):
    assert as_text(form(["2024-05-02", "2023-01-09"])) == {"holiday": ["2023-01-09", "2024-05-02"]}


def test_each_day_of_a_prophet_window_is_named():
    frame = pd.DataFrame(
        {"ds": ["2024-01-01"], "holiday": "fair", "lower_window": -1, "upper_window": 2.0}
    )
    assert as_text(frame) == {
        "fair": ["2024-01-01"],
        "fair (1 day after)": ["2024-01-02"],
        "fair (1 day before)": ["2023-12-31"],
        "fair (2 days after)": ["2024-01-03"],
    }


def edited():
    calendar = package.DE(years=2023)
    calendar["2023-06-07"] = "Betriebsausflug"
    calendar.pop("2023-10-03")
    return calendar


def test_a_calendar_keeps_its_settings_and_edits_and_is_not_changed():
    assert as_text(package.DE(subdiv="BY")) == as_text("DE-BY")
    assert plain_holidays(package.DE(subdiv="BY", years=2020)) == "DE-BY"
    assert "Karfreitag" in as_text(package.DE(language="de"))
    calendar = edited()
    found = as_text(calendar)
    assert found["Betriebsausflug"] == ["2023-06-07"]
    assert found["German Unity Day"] == ["2024-10-03"]
    assert calendar.years == {2023}


@pytest.mark.parametrize(
    "holidays",
    [
        None,
        [],
        ["fr", "US-CA", "2023-02-02", SALES],
        {"2020 party": dt.date(2023, 1, 2), "2023-01-05": [dt.date(2023, 1, 6)]},
        edited(),
        package.US(observed=False),
        package.US() + package.GB(),
        package.financial_holidays("NYSE"),
    ],
    ids=lambda holidays: type(holidays).__name__,
)
def test_the_plain_form_survives_json(holidays):
    stored = json.loads(json.dumps(plain_holidays(holidays)))
    assert as_text(stored, 2020, 2030) == as_text(holidays, 2020, 2030)
    assert plain_holidays(stored) == stored


@pytest.mark.parametrize(
    ("holidays", "message"),
    [
        ("Germany", r"nearest codes are 'DE' \(Germany\)"),
        ("US-Californa", "nearest codes are 'US-CA'"),
        ("DK-XY", "Use 'DK'"),
        (["03/04/2024"], "no date such as '2024-12-25'"),
        ({"sale": "03/04/2024"}, "neither 'sale' nor '03/04/2024' is a date"),
        (["2023-02-30"], "does not exist"),
        ([20240101], "got 20240101"),
        ([pd.NaT], "got NaT"),
        (True, "takes a code"),
        (iter(["US"]), "takes a code"),
        ({"sale": pd.Period("2024-01")}, "is a date"),
        (pd.Series([False], pd.to_datetime(["2024-01-01"])), "needs a name as text"),
        (pd.DataFrame({"day": ["2024-01-01"]}), "columns 'ds'"),
        (pd.DataFrame({"ds": [None], "holiday": "a"}), "not the date of a holiday"),
        (pd.DataFrame({"ds": ["2024-01-01"], "holiday": "a", "lower_window": 1}), "from 0 to -366"),
    ],
)
def test_a_mistake_is_named(holidays, message):
    with pytest.raises(ValueError, match=message):
        check_holidays(holidays)


@pytest.mark.parametrize(
    ("calendar", "codes"),
    [
        (package.NYSE(years=2020), "XNYS"),
        (package.FR(years=2021) + package.DE(subdiv="BY") + package.ECB(), ["FR", "DE-BY", "XECB"]),
    ],
    ids=["market", "sum"],
)
def test_calendars_as_they_were_made_are_their_codes(calendar, codes):
    assert plain_holidays(calendar) == codes
    assert as_text("nyse")["Good Friday"] == ["2023-04-07", "2024-03-29"]


def test_a_sum_and_a_subclass_keep_their_edits():
    class Firm(type(package.NL())):
        def _populate(self, year):
            super()._populate(year)
            self[dt.date(year, 8, 8)] = "Outing"

    both = package.FR(years=2023) + package.US(observed=False)
    both.pop("2023-07-04")
    assert as_text(both)["Independence Day"] == ["2024-07-04"]
    assert as_text(both)["National Day"] == ["2023-07-14", "2024-07-14"]
    assert as_text(Firm())["Outing"] == ["2023-08-08", "2024-08-08"]
