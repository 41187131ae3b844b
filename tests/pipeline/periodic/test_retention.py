"""What is removed, through the real jobs."""

from opswind.store.runs import RUN, RUNS
from tests.support.forecasts import SOURCES, deliver_gusts, site


def test_the_runs_of_a_source_go_a_month_after_its_last_file(start_pipeline):
    service = start_pipeline(SOURCES + site("crane"))

    def kept_after(days):
        def age(transaction):
            id, run = max(transaction.all(RUNS, RUN).items())
            run.arrivals[-1] -= days * 86400 * 10**6
            transaction.put(RUNS, {id: run}, RUN)

        service.store.transact(age)
        service.run("tidy_files")
        return {path.parent.name for path in service.data_dir.glob("products/*/*.nc")}

    deliver_gusts(service, 0, {}, until=2, source="other")
    deliver_gusts(service, 0, {}, until=2)
    assert kept_after(29) == {"model", "other"}
    assert kept_after(2) == {"model"}
    assert [own["source"] for own in service.get("/api/v1/sites/crane")["forecasts"]] == ["model"]
