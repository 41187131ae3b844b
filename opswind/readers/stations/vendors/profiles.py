"""The profiles. Where several fit a file, the first gives the options and all give their rules."""

import re

from opswind.readers.stations.vendors.profile import Profile, Rule, merged

_SPEED, _GUST, _DIRECTION, _SIGMA = "wind_speed", "gust", "wind_from_direction", "wind_speed_std"
_HEIGHT = r"(?P<height>\d+(?:\.\d+)?)"
_UNIT = r" ?(?:[(\[].*[)\]])?"
_NRG = rf"(?P<boom>Ch\d+)_{{}}_(?:{_HEIGHT}m)?_[A-Z]*_{{}}(?:_.*)?"
_SDR, _SDR_SPEED = r"(?P<boom>CH\d+){}", r"Units\W+(?:m/s|mph|km/h|knots)"
_BOOM = r"[ _]?(?P<boom>[NESW]{1,3}?|[A-D])??[ _]?"
_MAST = rf"(?i:Spd|Speed|WS)[ _]?{_HEIGHT} ?m{_BOOM}(?i:{{}}){_UNIT}".replace("{1,3}", "{{1,3}}")
_DWD_CDC = r"^STATIONS_ID; *MESS_DATUM"
_NDBC = r"#?YY(?:YY)? +MM +DD +hh"
_DAVIS = r"\s*Date\s+Time\s.*\bSpeed\s+Dir\s+Run\s+Speed\s+Dir\b"

PROFILES = (
    Profile(
        "Campbell TOA5",
        r'^"?TOA5"?[,;\t]',
        rules=[
            Rule(None, r".*_(?:SD[1U]_WVT|U_WVT|TM[xn]|SM[MXN]|WVc\([2-9]\))"),
            Rule(_SPEED, r".*_(?:S_WVT|WVc\(1\))"),
            Rule(_DIRECTION, r".*_D1_WVT"),
            Rule(_DIRECTION, r".*_DU_WVT"),
        ],
        own_names=True,
        options={"stamp": "end"},
    ),
    Profile(
        "Windographer",
        r"\bby Windographer|^Time stamps indicate the \w+ of the time step",
        header=r"Date/Time|Timestamp",
        own_names=True,
    ),
    Profile(
        "NRG SymphoniePRO",
        r"\bCh\d+_Anem_",
        header=r"Timestamp",
        rules=[
            Rule("time", "Timestamp"),
            Rule(_SPEED, _NRG.format("Anem", "Avg")),
            Rule(_GUST, _NRG.format("Anem", "Gust")),
            Rule(_GUST, _NRG.format("Anem", "Max")),
            Rule(_SIGMA, _NRG.format("Anem", "SD")),
            Rule(_DIRECTION, _NRG.format("Vane", "Avg")),
            Rule(None, r"Ch\d+_.*"),
        ],
        options={"stamp": "start", "missing": (-1000,)},
        stated={"station": (r"\A(\d{6})_|^Site Number:\W*(\w+)", r"\1\2")},
    ),
    Profile(
        "NRG Symphonie",
        r"^Date & Time Stamp\W+CH\d+Avg",
        header=r"Date & Time Stamp",
        rules=[
            Rule("time", "Date & Time Stamp"),
            Rule(_SPEED, _SDR.format("Avg"), note=_SDR_SPEED),
            Rule(_GUST, _SDR.format("Max"), note=_SDR_SPEED),
            Rule(_SIGMA, _SDR.format("SD"), note=_SDR_SPEED),
            Rule(_DIRECTION, _SDR.format("Avg"), note=r"Units\W+deg"),
        ],
        options={"stamp": "start"},
        stated={
            "station": (r"^Site #\W*(\w+)", r"NRG\1"),
            "time_zone": (r"^Time offset \(hrs\)\s+(?:(-)|\+?)(\d+)\s*$", r"UTC+\1\2"),
        },
        legend=r"^Channel #\W*(?P<key>\d+)\n(?:.+\n){0,6}?"
        r"(?P<note>Height.*\n(?:.+\n){0,3}?Units.*)",
    ),
    Profile(
        "mast columns",
        r"\bSpd_?\d+m|\b(?:Speed|WS)[ _]?\d[\d.]* ?m[ _]?(?:[NESW]{1,3}|[A-D])(?![a-z/-])",
        rules=[
            Rule(_SPEED, _MAST.format("|Avg|Mean")),
            Rule(_GUST, _MAST.format("Gust")),
            Rule(_GUST, _MAST.format("Max")),
            Rule(_SIGMA, _MAST.format("Std|SD|Stdev")),
            Rule(None, _MAST.format("Min|TI|WPD|Cov.*")),
            Rule(_DIRECTION, rf"(?i:Dir|Direction|WD)[ _]?{_HEIGHT} ?m{_BOOM}(?i:|Avg){_UNIT}"),
            Rule(None, rf"(?i:Dir|Direction|WD)[ _]?{_HEIGHT} ?m.*"),
        ],
        own_names=True,
    ),
    Profile(
        "WindCube",
        r"\b\d+m Wind Speed Dispersion \(m/s\)",
        header=r"Timestamp",
        rules=[
            Rule("time", r"Timestamp.*"),
            Rule(_SPEED, rf"{_HEIGHT}m Wind Speed \(m/s\)"),
            Rule(_GUST, rf"{_HEIGHT}m Wind Speed max \(m/s\)"),
            Rule(_SIGMA, rf"{_HEIGHT}m Wind Speed Dispersion \(m/s\)"),
            Rule(_DIRECTION, rf"{_HEIGHT}m Wind Direction.*"),
        ],
        stated={"station": (r"^ID System=\W*([\w-]+)", r"\1")},
    ),
    Profile(
        "ZX lidar",
        r"(?i:CSV Converter.*\bUnit: *\d)",
        own_names=True,
        options={"date_order": "dmy"},
        stated={"station": (r"(?i)CSV Converter.*\bUnit: *(\d+)", r"ZP\1")},
    ),
    Profile(
        "Davis WeatherLink",
        f"^{_DAVIS}",
        header=_DAVIS,
        rules=[
            Rule("date", "Date"),
            Rule("time", "Time#1"),
            Rule(_SPEED, "Speed#1"),
            Rule(_GUST, "Speed#2"),
            Rule(_DIRECTION, "Dir#1"),
        ],
        options={"stamp": "end"},
    ),
    Profile(
        "NDBC",
        rf"^{_NDBC}\b.* WSPD\b",
        header=_NDBC,
        rules=[
            *(Rule("year", "YY|YYYY"), Rule("month", "MM"), Rule("day", "DD")),
            *(Rule("hour", "hh"), Rule("minute", "mm")),
            *(Rule(_SPEED, "WSPD", "m/s"), Rule(_GUST, "GST", "m/s"), Rule(_DIRECTION, "WDIR|WD")),
        ],
        # As text, because 99 is a direction.
        options={"time_zone": "UTC", "stamp": "end", "missing": ("MM", "99.0", "99.00")},
        stated={"station": (r"\A([a-zA-Z\d]{5})(?:[a-z\d]?\d{4})?(?:_\d+day)?\.", r"\1")},
        longest_interval=600,
    ),
    Profile(
        "Iowa ASOS",
        r"^station\b.*\bvalid\b.*\b(?:sknt|sped|gust|gust_mph)\b",
        header=r"station\b.*\bvalid\b",
        rules=[
            *(Rule("station", "station"), Rule("time", r"valid(?:\(.*\))?")),
            *(Rule("latitude", "lat"), Rule("longitude", "lon"), Rule(_DIRECTION, "drct")),
            *(Rule(_SPEED, "sknt", "kn"), Rule(_SPEED, "sped", "mph")),
            *(Rule(_GUST, "gust|gust_sknt", "kn"), Rule(_GUST, "gust_mph", "mph")),
        ],
        options={"stamp": "end", "missing": ("M",)},
        assumed={"time_zone": "UTC"},
        longest_interval=600,
    ),
    Profile(
        "DWD climate data",
        _DWD_CDC,
        header=_DWD_CDC,
        rules=[
            *(Rule("station", "STATIONS_ID"), Rule("time", "MESS_DATUM")),
            Rule(_SPEED, "F|FF|FF_10|FM", "m/s"),
            Rule(_GUST, "FX|FX_10|FX_911", "m/s"),
            Rule(_DIRECTION, "D|DD|DD_10"),
        ],
        options={"time_zone": "UTC", "missing": ("990",)},  # That is a variable direction.
        # Its 10-minute records of before 2000 are in winter time.
        times=[(r"^(\d{8})(\d\d)$", r"\1 \2:00"), (r"^(19\d{10})$", r"\1+01")],
        id_digits=5,
    ),
    Profile(
        "DWD weather reports",
        r"^surface observations;Parameter description;",
        header=r"surface observations;",
        rules=[
            *(Rule("date", "surface observations"), Rule("time", "Parameter description")),
            Rule(_SPEED, r"mean_wind_speed_during.last_10.min_at_(?P<height>10)_meters.*"),
            Rule(_GUST, r"maximum_wind_speed_last_hour"),
            Rule(_DIRECTION, r"mean_wind_direction_during_last_10.min.*"),
        ],
        options={"stamp": "end"},
        stated={"station": (r"^([A-Za-z\d]+)_*;Unit;", r"\1")},
    ),
    Profile(
        "FMI",
        r'^"?(?:(?:Observation station|Havaintoasema)\W+(?:Year|Vuosi)|Year\W+m\W+d\W|Vuosi\W+Kk)',
        header=r'"?(?:Observation station|Havaintoasema|Year|Vuosi)',
        rules=[
            Rule("station", "Observation station|Havaintoasema"),
            *(Rule("year", "Year|Vuosi"), Rule("month", "Month|m|Kuukausi|Kk")),
            *(Rule("day", "Day|d|P.iv.|Pv"), Rule("time", f"(?:Time|Aika|Klo){_UNIT}")),
            Rule("zone", "Time zone|Aikavy.hyke"),
            Rule(_SPEED, f"(?i:(?:Average )?wind speed(?: mean)?|(?:Keski)?tuulen nopeus){_UNIT}"),
            Rule(_GUST, f"(?i:(?:Maximum )?gust speed|Puuskanopeus|Kovin puuska){_UNIT}"),
            Rule(_DIRECTION, r"(?i:(?:Average )?wind direction|Tuulen suun).*"),
        ],
        options={"stamp": "end"},
        stated={"time_zone": (r"\[(?:Local time|Paikallinen aika)\]", "Europe/Helsinki")},
    ),
    Profile(
        "KNMI's hourly columns",
        r"^(?=.*\bYYYYMMDD_HH\b)(?=.*\bSTN\b)",
        header=r".*\bYYYYMMDD_HH\b",
        rules=[
            *(Rule("station", "STN"), Rule("time", "YYYYMMDD_HH"), Rule(_DIRECTION, "DD")),
            *(Rule(role, name, "0.1 m/s") for role, name in ((_SPEED, "FH"), (_GUST, "FX"))),
        ],
        options={"time_zone": "UTC", "missing": ("990",)},
        reduced=True,
    ),
)
_HEAD = 200_000


def profile_of(text: str) -> Profile:
    """One with no name and no rules, if none fits."""
    head = "\n".join(line[:5000] for line in text[:_HEAD].split("\n")[:2000])
    return merged([own for own in PROFILES if re.search(own.signature, head, re.MULTILINE)])
