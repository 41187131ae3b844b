"""The EDR routes in OpenAPI 3.0, which is all that clients such as OWSLib look for."""

from typing import Any

from opswind.web.edr.coverage import Json


def as_version_3_0(document: Json, root: str) -> Json:
    """Their answers are described by EDR itself, so only their parameters have schemas."""
    paths = {
        path: {method: _operation(own) for method, own in operations.items()}
        for path, operations in document["paths"].items()
        if path.startswith(root)
    }
    return {"openapi": "3.0.3", "info": document["info"], "paths": paths}


def _operation(operation: Json) -> Json:
    texts = {key: operation[key] for key in ("summary", "description") if key in operation}
    parameters = [
        own | {"schema": _schema(own["schema"])} for own in operation.get("parameters", ())
    ]
    answers = {
        code: {"description": a["description"]} for code, a in operation["responses"].items()
    }
    return texts | {"parameters": parameters, "responses": answers}


def _schema(schema: Json) -> Any:
    """3.0 has no type `null`, and a parameter that is left out needs none."""
    return next(form for form in schema.get("anyOf", [schema]) if form.get("type") != "null")
