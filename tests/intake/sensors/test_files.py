"""A logger's file, followed in place."""

import os
import shutil

import pytest

from opswind.intake.sensors.files import FollowedFile
from opswind.store.archive import Archive
from tests.support.forecasts import at
from tests.support.pipeline import SetClock
from tests.support.sensors import measured_warnings, terminal

FOLLOWED = '[[sensors]]\nstation = "boom"\nfile = "wind.dat"\n[[loggers]]\ntime_zone = "UTC"\n'
PLAIN = "time,wind_speed (m/s),wind_direction\n"
TOA5 = (
    '"TOA5","Crane 4","CR1000X","1","OS","CPU:wind.CR1X","1","Fast"\r\n'
    '"TIMESTAMP","RECORD","WS_ms","WindDir"\r\n"TS","RN","meters/second","degrees"\r\n'
    '"","","Smp","Smp"\r\n'
)


def rows(first, speeds, form="{:%Y-%m-%dT%H:%M:%SZ},{},250\n"):
    return "".join(form.format(at(n / 3600), speed) for n, speed in enumerate(speeds, first))


class Logger:
    def __init__(self, service):
        self.service, self.path = service, service.config_file.with_name("wind.dat")
        self.restart_follower()

    def restart_follower(self):
        self.poll = FollowedFile(self.service.store, self.service.store.settings.sensors[0]).poll

    def write(self, text, path=None, *, poll=True, encoding="utf-8"):
        with (path or self.path).open("ab") as file:
            file.write(text.encode(encoding))
        if poll:
            self.poll()

    @property
    def sensor(self):
        return self.service.get("/api/v1/sites/crane")["sensor"]

    def count(self, outcome="accepted"):
        return self.service.metric("opswind_sensor_samples_total", outcome=outcome)


@pytest.fixture
def logger(start_pipeline):
    return Logger(start_pipeline(terminal() + FOLLOWED))


def test_half_a_line_waits_and_the_file_stays_as_it_is(logger):
    logger.poll()
    text = PLAIN + rows(1, [8, 8, 8, 26.5, 26.5, 26.5])
    for letter in text[: text.rindex("6.5")]:
        logger.write(letter)
    assert logger.sensor["gust"] == 20.33
    logger.write(text[text.rindex("6.5") :])
    assert [own[1:] for own in measured_warnings(logger.service)] == [
        ("orange", 20.33),
        ("red", 26.5),
    ]
    assert (logger.count(), logger.count("refused"), logger.path.read_text()) == (6, 0, text)


@pytest.mark.parametrize("asleep", [False, True], ids=["running", "stopped"])
@pytest.mark.parametrize("header", [PLAIN, ""], ids=["header", "none"])
@pytest.mark.parametrize("way", ["rename", "copy and cut"])
def test_rotation_loses_no_line_and_repeats_none(logger, way, header, asleep):
    logger.write(PLAIN + rows(1, [10] * 200))
    logger.write(rows(201, [13] * 200), poll=False)
    if way == "rename":
        logger.path.rename(logger.path.with_name("wind.dat.1"))
    else:
        shutil.copy(logger.path, logger.path.with_name("wind.dat.1"))
        os.truncate(logger.path, 0)
    logger.write(header, poll=not asleep)
    logger.write(rows(401, [16] * 201), poll=not asleep)
    logger.restart_follower()
    logger.poll()
    logger.service.wait_until_idle()
    (record,) = Archive(logger.service.store.folders.archive).records("boom").itertuples()
    assert (record.wind_speed, record.quality) == (13, "ok")
    assert (logger.count(), logger.count("refused")) == (601, 0)


def test_a_logger_may_go_on_writing_to_the_renamed_file(logger):
    logger.write(PLAIN + rows(1, [10] * 5))
    old = logger.path.rename(logger.path.with_name("wind.dat.1"))
    logger.path.touch()
    logger.poll()
    logger.write(rows(6, [21] * 3), old)
    assert logger.sensor["level"] == "orange"


@pytest.mark.parametrize(
    "bad",
    ["Logger restarted\n", rows(4, ["fast"]), "2026-13-01T00:00:04Z,9,250\n"],
)
def test_a_bad_line_is_reported_and_costs_no_other(logger, caplog, bad):
    logger.write(PLAIN + rows(1, [8] * 2))
    logger.write(rows(3, [8]) + bad + rows(5, [21] * 3))
    assert (logger.sensor["gust"], logger.count(), logger.count("refused")) == (21, 6, 1)
    assert "wind.dat" in logger.sensor["refusal"] and "wind.dat" in caplog.text


def test_a_bad_first_line_costs_no_other(logger):
    logger.write(PLAIN + rows(1, ["fast"]))
    logger.write(rows(2, [21] * 3))
    assert logger.sensor["gust"] == 21


@pytest.mark.parametrize(
    ("header", "form", "speed", "encoding"),
    [
        (TOA5, '"{:%Y-%m-%d %H:%M:%S}",1,{},250\r\n', 18, "utf-8"),
        ("Datum;Tijd;Windsnelheid (km/h)\r\n", "{0:%Y-%m-%d;%H:%M:%S};{1}\r\n", "64,8", "cp1252"),
        ("\ufefftime\twind speed (kn)\n", "{:%Y-%m-%d %H:%M:%S}\t{}\n", 34.99, "utf-16-le"),
        (PLAIN, "{:%Y-%m-%dT%H:%M:%S}.250Z,{},250\n", 18, "utf-8"),
    ],
    ids=["TOA5", "Dutch", "UTF-16", "fractions"],
)
def test_the_logger_reader_reads_it_line_by_line(logger, header, form, speed, encoding):
    logger.write(header, encoding=encoding)
    for second in range(1, 5):
        logger.write(rows(second, [speed], form), encoding=encoding)
    assert (logger.sensor["gust"], logger.sensor["refusal"], logger.count()) == (18, None, 4)


def test_rows_at_several_hertz_all_count(logger):
    logger.write(PLAIN)
    for n, speed in enumerate([10] * 12 + [10, 30, 30, 10] * 3, 1):
        logger.write(f"2026-07-01T00:00:{n / 4:05.2f}Z,{speed},250\n")
    assert (logger.sensor["gust"], logger.count()) == (20, 24)


def test_the_hour_that_comes_twice_is_the_present_one(start_pipeline):
    now = at(0).replace(month=10, day=25, hour=1, minute=30)
    zone = '[[loggers]]\nfiles = "wind.dat"\ntime_zone = "Europe/Amsterdam"\n'
    logger = Logger(start_pipeline(terminal() + FOLLOWED + zone, clock=SetClock(now)))
    logger.write(PLAIN + "2026-10-25 02:30:00,21,250\n")
    assert logger.sensor["time"] == "2026-10-25T01:30:00Z"


def test_lines_that_lacked_a_setting_are_read_once_it_is_there(start_pipeline):
    logger = Logger(start_pipeline(terminal() + FOLLOWED.partition("[[loggers]]")[0]))
    logger.write(PLAIN + rows(1, [21] * 3).replace("Z", ""))
    assert "has no time zone" in logger.sensor["refusal"] and logger.sensor["silent"]
    logger.service.stop()
    logger = Logger(start_pipeline(terminal() + FOLLOWED))
    logger.poll()
    assert logger.sensor["level"] == "orange"
