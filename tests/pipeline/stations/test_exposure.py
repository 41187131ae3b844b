from pytest import approx

from tests.support.service import wait_for
from tests.support.terrain import records_over, write_feed


def test_the_service_learns_a_stations_exposure_and_reports_a_shift_once(start_pipeline, tmp_path):
    given = tmp_path / "given.csv"
    given.write_text("station,season,sector,roughness_length\n260,winter,240,0.5\n")
    service = start_pipeline(f'exposure.table = "{given}"\nretention.stream_length = 200')

    def feed(roughness, days, start, station="06240"):
        records = records_over(roughness, days, start=start, station=station, seed=int(start[-2:]))
        service.feed(write_feed(records, tmp_path / f"{station}-{start}.nc"))
        return next(s for s in service.get("/api/v1/stations") if s["station"] == station)

    assert feed(0.3, 0.01, "2024-01-01", "06260")["exposure_method"] == "given"
    assert feed(0.3, 12, "2024-01-02")["exposure_method"] == "hourly"  # The shipped table's.
    learnt = feed(0.3, 0.01, "2024-02-03")
    assert learnt["exposure_method"] == "sigma"
    assert learnt["exposure_factor"] == approx(1.155, abs=0.005)

    feed(0.03, 12, "2024-12-04")  # The obstacle is gone.
    assert service.events("system", type="exposure.shifted") == []
    feed(0.03, 0.2, "2025-01-05")
    feed(0.03, 0.2, "2025-02-06")
    [event] = service.events("system", type="exposure.shifted")
    [shift] = event["data"]["sectors"]
    assert (event["subject"], event["data"]["data_time"]) == ("06240", "2025-01-01T00:00:00Z")
    assert (shift["sector"], shift["before"], shift["after"]) == approx((240, 1.155, 1), abs=0.01)

    given.write_text("not a table")
    assert feed(0.3, 0.2, "2025-02-07", "06260")["exposure_method"] == "hourly"
    wait_for(lambda: "given.csv: not an exposure" in str(service.events("system")), "the failure")
