import pytest

from opswind.config.settings import load_settings
from opswind.errors import ConfigError
from opswind.intake.runner import follow
from opswind.service.roles import Role, choose_roles
from opswind.store.intake import FEED, FEEDS
from opswind.store.store import Store
from tests.support.knmi import KEY, OBSERVATIONS, Answer, Cut, Knmi, quota_exceeded
from tests.support.service import wait_for


def publish(knmi, slot, content=b"wind"):
    name = f"KMDS__OPER_P___10M_OBS_L2_20260115{slot // 6:02}{slot % 6}0.nc"
    return knmi.publish(OBSERVATIONS, content, name)


def test_catching_up_goes_through_pages_newest_first_and_only_so_far_back(intake, knmi):
    knmi.page_size = 5
    names = [publish(knmi, slot) for slot in range(30)]
    intake.start("observations", catch_up_hours=2)
    intake.wait_for_files(12, "observations")
    intake.stop()
    intake.start("observations", catch_up_hours=2)
    intake.wait_for_listings(6)
    assert knmi.addresses_asked() == names[::-1][:12]


def test_an_updated_file_is_fetched_again(intake, knmi):
    name = publish(knmi, 0)
    publish(knmi, 1)
    intake.start("observations")
    intake.wait_for_files(2, "observations")
    publish(knmi, 0, b"gale")
    intake.wait_for_files(3, "observations")
    assert intake.files()[name].read_bytes() == b"gale"


@pytest.mark.parametrize("status", [403, 429])
def test_a_used_up_quota_is_waited_out_also_across_restarts(intake, knmi, status):
    knmi.on_api = lambda _: quota_exceeded(status, **{"Retry-After": 1})
    publish(knmi, 0)
    intake.start("observations")
    intake.wait_for_metric(1, "failing", dataset="observations", cause="quota")
    intake.stop()
    retry_at = intake.store.read.get(FEEDS, "observations", FEED).trouble.retry_at
    refused, knmi.on_api = list(knmi.api_requests), lambda _: None
    assert retry_at >= refused[-1].time + 1

    intake.start("observations", "cy43")
    intake.wait_for_metric(0, "failing", dataset="observations", cause="quota")
    assert min(request.time for request in knmi.api_requests[len(refused) :]) >= retry_at
    assert len(intake.files()) == 1
    assert [told for told in intake.story() if "quota" in told] == [
        ("failing", "quota"),
        ("recovered", "quota"),
    ]


def test_a_refused_key_is_told_and_a_new_key_is_tried_at_once(intake, knmi, caplog):
    knmi.on_api = lambda _: Answer(403, {"error": f"Access has been disallowed for {KEY}"})
    publish(knmi, 0)
    intake.start("observations", poll_seconds=3600)
    intake.wait_for_metric(1, "failing", dataset="observations", cause="key")
    intake.stop()
    assert "KNMI refuses knmi.api_key" in caplog.text

    knmi.key, knmi.on_api = "another", lambda _: None
    intake.start("observations", poll_seconds=3600, api_key="another\n")
    intake.wait_for_metric(0, "failing", dataset="observations", cause="key")
    assert intake.story() == [("failing", "key"), ("recovered", "key")]


@pytest.mark.parametrize("answer", [Answer(500), Answer(200, b"<html>"), Answer(200, {"files": 3})])
def test_a_faulty_api_is_told_once_and_outlasted(intake, knmi, answer):
    knmi.on_api = lambda _: answer if len(knmi.api_requests) <= 5 else None
    publish(knmi, 0)
    intake.start("observations")
    wait_for(lambda: len(intake.story()) == 2, "recovery")
    assert intake.story() == [("failing", "server"), ("recovered", "server")]
    assert len(intake.files()) == 1


@pytest.mark.parametrize("fault", [Cut(2), Answer(200, b"wi"), Answer(200, b"windy"), Answer(403)])
def test_a_file_that_fails_stays_out_of_the_inbox_and_holds_up_no_other(intake, knmi, fault):
    good, bad = publish(knmi, 0), publish(knmi, 1)
    knmi.on_download = lambda request: fault if bad in request.path else None
    intake.start("observations")
    intake.wait_for_metric(1, "failing", dataset="observations", cause="transfer")
    assert list(intake.files()) == [good]
    knmi.on_download = lambda _: None
    intake.wait_for_files(2, "observations")
    assert intake.files()[bad].read_bytes() == b"wind"


def test_a_dead_download_host_does_not_cost_an_address_for_each_file(intake, knmi):
    knmi.on_download = lambda _: Answer(500)
    for slot in range(30):
        publish(knmi, slot)
    intake.start("observations", poll_seconds=3600)
    intake.wait_for_metric(1, "failing", dataset="observations", cause="transfer")
    assert len(knmi.addresses_asked()) == 2


def test_an_inbox_that_cannot_be_written_loses_nothing(intake, knmi):
    (obstacle := intake.store.folders.inbox / "knmi-observations").touch()
    name = publish(knmi, 0)
    intake.start("observations")
    intake.wait_for_metric(1, "failing", dataset="observations", cause="local")
    obstacle.unlink()
    intake.wait_for_files(1, "observations")
    assert list(intake.files()) == [name]


def test_the_deprecation_header_is_one_event_and_a_metric(intake, knmi):
    knmi.deprecation = "This dataset ends on 1 February"
    publish(knmi, 0)
    publish(knmi, 1)
    intake.start("observations")
    intake.wait_for_files(2, "observations")
    intake.wait_for_listings()
    (told,) = intake.events()
    assert told["type"] == "opswind.intake.deprecated.v1"
    assert told["data"]["message"] == knmi.deprecation
    assert intake.metric("deprecated", dataset="observations") == 1

    knmi.deprecation = None
    publish(knmi, 2)
    intake.wait_for_metric(0, "deprecated", dataset="observations")


def test_redirects_are_followed_but_the_key_stays_with_the_api(intake, knmi):
    def moved(request):
        return Answer(307, headers={"Location": f"{other.download_url}{request.path}"})

    def renamed(request):
        path = request.path.replace("/old/", "/open-data/")
        return Answer(301, headers={"Location": path}) if path != request.path else None

    with Knmi() as other:
        knmi.on_api = knmi.on_download = moved
        other.on_download = lambda _: Answer(200, b"gust")
        name = publish(knmi, 0)
        intake.start("observations", api_url=knmi.api_url.replace("/open-data/", "/old/"))
        intake.wait_for_metric(1, "failing", dataset="observations", cause="server")
        assert other.download_requests == []

        knmi.on_api = renamed
        intake.wait_for_files(1, "observations")
    assert intake.files()[name].read_bytes() == b"gust"
    assert KEY not in str(other.download_requests)


def test_names_that_are_not_knmis_are_never_fetched(intake, knmi):
    for name in ("../x_202601150600.nc", "/x_202601150600.nc", "x_202613150600.nc", "README"):
        knmi.publish(OBSERVATIONS, b"odd", name)
    intake.start("observations")
    intake.wait_for_metric(1, "failing", dataset="observations", cause="not_found")
    name = publish(knmi, 0)
    intake.wait_for_files(1, "observations")
    assert knmi.addresses_asked() == [name]


def test_names_that_sort_above_the_data_do_not_hide_it(intake, knmi):
    for slot in range(20):
        knmi.publish(OBSERVATIONS, b"odd", f"_1.0_KMDS__OPER_P___10M_OBS_L2_2026011400{slot:02}.nc")
    name = publish(knmi, 0)
    intake.start("observations", catch_up_hours=1)
    intake.wait_for_files(1, "observations")
    assert knmi.addresses_asked() == [name]


def test_without_a_key_nothing_is_contacted(knmi):
    follow(Store(load_settings(knmi={"api_key": " ", "api_url": knmi.api_url})))
    assert knmi.api_requests == []
    assert Role.intake not in choose_roles(load_settings(knmi={"api_url": knmi.api_url}), [])


def test_one_variable_switches_intake_on_and_a_key_is_never_shown(monkeypatch):
    monkeypatch.setenv("OPSWIND_KNMI__API_KEY", KEY)
    assert Role.intake in choose_roles(load_settings(), [])
    assert KEY not in repr(load_settings())


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        ({"api_key": f"Bearer {KEY}"}, "knmi.api_key: must be the bare key"),
        ({"api_url": "http://example.invalid"}, "knmi.api_url: must start with https://"),
        ({"notification_url": "ws://example.invalid"}, "must start with wss://"),
        ({"datasets": ["harmonie", "cy46"]}, "knmi.datasets: harmonie chooses"),
        ({"poll_seconds": 1}, "would use up the quota"),
    ],
)
def test_unsafe_settings_are_refused(values, complaint):
    with pytest.raises(ConfigError, match=complaint) as refusal:
        load_settings(knmi=values)
    assert KEY not in str(refusal.value)
