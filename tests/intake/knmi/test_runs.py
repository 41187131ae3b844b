import tarfile
import threading
from datetime import UTC, datetime, timedelta

import pytest
import xarray as xr

import opswind
from opswind.demo.forecasts import write_p1
from opswind.demo.storm import Storm
from tests.support import grib
from tests.support.knmi import CY43, CY46, OBSERVATIONS, P2A, Answer, Cut, quota_exceeded
from tests.support.knmi_runs import P1_REST, write_p2a
from tests.support.service import wait_for

RUN = grib.RUN
TAR = f"HARM43_V1_P1_{RUN:%Y%m%d%H}.tar"


def steps(speed=8, last=7, **options):
    """Shuffled, as KNMI's."""
    return {
        grib.knmi_name(hours, run=options.get("run", RUN)): grib.wind(speed, hours=hours, **options)
        for hours in sorted(range(last + 1), key=lambda hours: (5 * hours + 3) % 8)
    }


def contents(intake):
    return {name: path.read_bytes() for name, path in intake.files().items()}


def publish_run(knmi, run, cycle=43):
    tar = grib.tar({grib.knmi_name(0, cycle, run): grib.wind(8, hours=0, run=run)})
    return knmi.publish({43: CY43, 46: CY46}[cycle], tar, f"HARM{cycle}_V1_P1_{run:%Y%m%d%H}.tar")


@pytest.mark.parametrize(("cycle", "dataset"), [(43, CY43), (46, CY46)])
def test_under_45_percent_of_the_bytes_give_the_same_product(
    intake, knmi, tmp_path, cycle, dataset
):
    tar = write_p1(
        tmp_path, Storm(RUN), RUN, cycle=cycle, size=80, last_step=12, more_fields=P1_REST
    )
    knmi.publish(dataset, tar)
    intake.start(f"cy{cycle}")
    intake.wait_for_files(1, f"cy{cycle}")

    assert list(intake.files()) == [grib.knmi_name(hours, cycle) for hours in range(13)]
    assert knmi.bytes_sent <= 0.45 * tar.stat().st_size
    assert intake.metric("bytes_total", dataset=f"cy{cycle}") == knmi.bytes_sent
    assert len(knmi.download_requests) < 13 * 46 / 2
    assert knmi.addresses_asked() == [tar.name]
    with (
        opswind.forecast([tar], tmp_path / "whole.nc") as whole,
        opswind.forecast(list(intake.files().values()), tmp_path / "picked.nc") as picked,
    ):
        xr.testing.assert_equal(whole, picked)


@pytest.mark.parametrize("padding", [b"", bytes(30)])
def test_a_step_that_is_laid_out_differently_loses_no_field(intake, knmi, padding):
    def step(hours, *fields):
        ramp = [[float(row + column) for column in range(6)] for row in range(4)]
        made = [grib.message(f, ramp, 0 if f == "pressure" else 10, hours=hours) for f in fields]
        needed = [
            message for field, message in zip(fields, made, strict=True) if field != "pressure"
        ]
        return padding.join(made), b"".join(needed)

    usual = "u", "pressure", "pressure", "v", "pressure"
    unusual = {
        4: ("u", "pressure", "gust_u", "pressure", "v", "pressure"),
        9: (*usual, "gust_u"),
        14: ("v", "pressure", "pressure", "u", "pressure"),
        19: ("u", "v"),
    }
    made = {grib.knmi_name(h): step(h, *unusual.get(h, usual)) for h in range(22)}
    knmi.publish(CY43, grib.tar({name: whole for name, (whole, _) in made.items()}), TAR)
    intake.start("cy43")
    intake.wait_for_files(1, "cy43")
    assert contents(intake) == {name: needed for name, (_, needed) in made.items()}


def test_without_range_the_steps_come_from_a_stream_as_they_pass(intake, knmi):
    tar = grib.tar(steps())
    knmi.honours_range, knmi.on_download = False, lambda _: Cut(len(tar) // 2)
    knmi.publish(CY43, tar, TAR)
    intake.start("cy43")
    intake.wait_for_metric(1, "failing", dataset="cy43", cause="transfer")
    assert 0 < len(intake.files()) < 8

    knmi.on_download = lambda _: None
    intake.wait_for_files(1, "cy43")
    assert contents(intake) == steps()


def test_broken_transfers_busy_hosts_and_an_expired_address_cost_one_more_address(intake, knmi):
    def misbehave(request):
        count = knmi.download_requests.index(request)
        if count == 20:
            knmi.expire_addresses()
        return Answer(503) if count == 4 else Cut(50) if count % 3 == 0 else None

    knmi.on_download = misbehave
    knmi.publish(CY43, grib.tar(steps()), TAR)
    intake.start("cy43")
    intake.wait_for_files(1, "cy43")
    assert contents(intake) == steps()
    assert knmi.addresses_asked() == [TAR, TAR]


def test_a_restart_in_mid_run_fetches_the_rest_only(intake, knmi):
    def run_out(_):
        if len(intake.files()) >= 2:
            knmi.expire_addresses()
            knmi.on_api = lambda _: quota_exceeded()

    knmi.on_download = run_out
    knmi.publish(CY43, grib.tar(steps()), TAR)
    intake.start("cy43")
    intake.wait_for_metric(1, "failing", dataset="cy43", cause="quota")
    intake.stop()
    early = contents(intake)
    for path in intake.files().values():
        path.unlink()

    knmi.on_api = knmi.on_download = lambda _: None
    intake.start("cy43")
    intake.wait_for_files(1, "cy43")
    assert len(early) == 2 and len(contents(intake)) == 6
    assert early | contents(intake) == steps()


def test_a_run_that_changes_under_the_download_comes_again_as_one_file(intake, knmi):
    def update(_):
        if len(intake.files()) == 2:
            knmi.on_download = lambda _: None
            knmi.publish(CY43, grib.tar(steps(speed=30)), TAR)

    knmi.on_download = update
    knmi.publish(CY43, grib.tar(steps()), TAR)
    intake.start("cy43")
    intake.wait_for_files(1, "cy43")
    assert list(intake.files()) == [grib.knmi_name(0), grib.knmi_name(1), TAR]
    with tarfile.open(intake.files()[TAR]) as tar:
        assert {member.name: tar.extractfile(member).read() for member in tar} == steps(speed=30)


def test_member_names_stay_in_the_inbox_and_a_damaged_step_goes_to_the_reader(intake, knmi):
    sound, names = grib.wind(8), [grib.knmi_name(hours) for hours in range(4)]
    members = {f"folder/{names[0]}": sound, f"../../{names[1]}": sound, names[2]: sound[:-9]}
    knmi.publish(CY43, grib.tar(members | {"../note": sound, f"{names[3]}/..": sound}), TAR)
    intake.start("cy43")
    intake.wait_for_files(1, "cy43")
    assert contents(intake) == {names[0]: sound, names[1]: sound, names[2]: sound[:-9]}


@pytest.mark.parametrize("content", [grib.tar({"new-name": grib.wind(8)}), b"no tar", b""])
def test_a_run_in_an_unknown_form_goes_to_the_reader_whole(intake, knmi, content):
    knmi.publish(CY43, content, TAR)
    intake.start("cy43")
    intake.wait_for_files(1, "cy43")
    assert contents(intake) == {TAR: content}


def test_the_ensemble_comes_by_lead_with_its_members_names(intake, knmi, tmp_path):
    knmi.publish(P2A, write_p2a(tmp_path, Storm(RUN), RUN, size=20, last_step=1, members=(0, 1)))
    intake.start("p2a")
    intake.wait_for_files(1, "p2a")
    order = [(name.split("_")[7], name.split("_")[5]) for name in intake.files()]
    assert order == [("00000", "000"), ("00000", "001"), ("00100", "000"), ("00100", "001")]


def test_catching_up_takes_the_runs_that_are_kept_newest_first(intake, knmi):
    names = [publish_run(knmi, RUN + timedelta(hours=hours)) for hours in (2, 4, 0, 3, 1)]
    intake.start("cy43", runs=3)
    intake.wait_for_files(3, "cy43")
    intake.wait_for_listings()
    assert knmi.addresses_asked() == sorted(names, reverse=True)[:3]


def test_observations_pass_a_run_that_hangs(intake, knmi):
    release = threading.Event()
    knmi.on_download = lambda request: request.path.endswith(".tar") and release.wait(60) and None
    publish_run(knmi, RUN)
    intake.start()
    wait_for(lambda: knmi.download_requests, "the run's download")
    name = knmi.publish(OBSERVATIONS, b"wind", "KMDS__OPER_P___10M_OBS_L2_202601150600.nc")
    intake.wait_for_files(1, "observations")
    assert list(intake.files()) == [name]
    release.set()


@pytest.mark.parametrize("ending", ["stale", "unknown", "closed"])
def test_harmonie_moves_on_to_cy46_when_cy43_ends(intake, knmi, ending):
    now = datetime.now(UTC).replace(minute=0, second=0, microsecond=0)
    old, new = publish_run(knmi, now - timedelta(hours=3)), publish_run(knmi, now, 46)
    intake.start("harmonie")
    intake.wait_for_files(1, "harmonie")
    intake.wait_for_listings()
    assert knmi.addresses_asked() == [old] and not knmi.listings(CY46)

    if ending == "stale":
        publish_run(knmi, now - timedelta(hours=7))
        del knmi.datasets[CY43][old]
    else:
        answer = Answer(404 if ending == "unknown" else 403)
        knmi.on_api = lambda request: answer if CY43 in request.path else None
    wait_for(lambda: new in knmi.addresses_asked(), "cy46")
    assert intake.story() == [("switched", None)]
