"""The OpenAPI document as one page, with no script and nothing from another host."""

import re
from html import escape
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

Json = dict[str, Any]
router = APIRouter()

_STYLE = """
:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #8886 }
h3 { margin: 1.8rem 0 0; font: bold 1rem ui-monospace, monospace; overflow-wrap: anywhere }
table { border-collapse: collapse; width: 100%; font-size: .9rem; table-layout: fixed }
td { border-top: 1px solid #8884; padding: .25rem .5rem; vertical-align: top }
"""


@router.get("/docs", include_in_schema=False)
def docs(request: Request) -> HTMLResponse:
    policy = "default-src 'none'; style-src 'unsafe-inline'"
    return HTMLResponse(_page(request.app.openapi()), headers={"Content-Security-Policy": policy})


def _page(document: Json) -> str:
    groups: dict[str, list[str]] = {}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            tag = operation.get("tags", ["other"])[0]
            groups.setdefault(tag, []).append(_operation(method, path, operation))
    schemas = document["components"]["schemas"]
    groups["schemas"] = [_schema(name, schema) for name, schema in schemas.items()]
    sections = "".join(f"<h2>{escape(tag)}</h2>{''.join(parts)}" for tag, parts in groups.items())
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>opswind API</title>'
        f'<meta name="viewport" content="width=device-width"><style>{_STYLE}</style>'
        f"<h1>opswind API</h1><p>{_text(document['info'])} "
        f'For programs: <a href="openapi.json">openapi.json</a>.</p>{sections}</html>'
    )


def _operation(method: str, path: str, operation: Json) -> str:
    rows = (
        _row(given["name"] + " (required)" * given.get("required", False), given["schema"])
        for given in operation.get("parameters", ())
    )
    success: Json = next((own for code, own in operation["responses"].items() if code < "300"), {})
    body = success.get("content", {}).get("application/json", {})
    returns = f" Returns {_type(body['schema'])}." if body.get("schema") else ""
    return (
        f"<h3>{method.upper()} {escape(path)}</h3><p>{_text(operation)}{returns}</p>"
        f"<table>{''.join(rows)}</table>"
    )


def _schema(name: str, schema: Json) -> str:
    rows = "".join(_row(*field) for field in schema.get("properties", {}).items())
    return f'<h3 id="{escape(name)}">{escape(name)}</h3><p>{_text(schema)}</p><table>{rows}</table>'


def _row(name: str, schema: Json) -> str:
    default = f"; default {escape(str(schema['default']))}" if schema.get("default") else ""
    return f"<tr><td><code>{escape(name)}</code><td>{_type(schema)}{default}<td>{_text(schema)}"


def _type(schema: Json) -> str:
    if "$ref" in schema:
        name = escape(schema["$ref"].rpartition("/")[2])
        return f'<a href="#{name}">{name}</a>'
    if "anyOf" in schema:
        return " or ".join(map(_type, schema["anyOf"]))
    if "enum" in schema:
        return ", ".join(f"<code>{escape(str(value))}</code>" for value in schema["enum"])
    if "items" in schema:
        return f"a list of {_type(schema['items'])}"
    return escape(str(schema.get("format") or schema.get("type", "anything")))


def _text(described: Json) -> str:
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(described.get("description", "")))
