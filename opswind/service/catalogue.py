"""Every event type. `python -m opswind.service.catalogue` writes their JSON Schemas."""

import json

from opswind.publish.events.base import (
    Event,
    EventData,
    ObservationData,
    RunData,
    WarningData,
)
from opswind.publish.events.system import (
    CorrectionData,
    CoverageData,
    ExposureShiftData,
    FaultData,
    IntakeData,
    JobFailureData,
    QuarantineData,
)
from opswind.web.routes.delivery import SCHEMAS

CATALOGUE: dict[str, type[EventData]] = {
    "opswind.warning.issued.v1": WarningData,
    "opswind.warning.updated.v1": WarningData,
    "opswind.warning.ended.v1": WarningData,
    "opswind.forecast.complete.v1": RunData,
    "opswind.forecast.incomplete.v1": RunData,
    "opswind.observation.recorded.v1": ObservationData,
    "opswind.file.quarantined.v1": QuarantineData,
    "opswind.job.failed.v1": JobFailureData,
    "opswind.fault.started.v1": FaultData,
    "opswind.fault.ended.v1": FaultData,
    "opswind.exposure.shifted.v1": ExposureShiftData,
    "opswind.places.coverage.v1": CoverageData,
    "opswind.correction.started.v1": CorrectionData,
    "opswind.correction.stopped.v1": CorrectionData,
    "opswind.intake.failing.v1": IntakeData,
    "opswind.intake.recovered.v1": IntakeData,
    "opswind.intake.deprecated.v1": IntakeData,
    "opswind.intake.switched.v1": IntakeData,
}


def schema_text(type: str) -> str:
    model = Event[CATALOGUE[type]]  # type: ignore[valid-type]
    schema = model.model_json_schema(mode="serialization")
    schema["properties"]["type"]["const"] = type
    schema["required"] = list(schema["properties"])
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "$id": f"urn:opswind:{type}"}
    return json.dumps(head | schema | {"title": type}, indent=2) + "\n"


def write_schemas() -> None:
    SCHEMAS.mkdir(parents=True, exist_ok=True)
    for type in CATALOGUE:
        (SCHEMAS / f"{type}.json").write_text(schema_text(type))


if __name__ == "__main__":
    write_schemas()
