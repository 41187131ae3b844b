"""The public interface as facts, one a line, so that a change shows as a line that is gone."""

import inspect
import json
from enum import EnumType
from pathlib import Path
from typing import get_args, get_type_hints

from typer.main import get_command

import opswind
import opswind.physics
from opswind.cli.app import build_app
from opswind.config.settings import Settings
from opswind.service.catalogue import CATALOGUE, schema_text
from opswind.store.keys import STREAMS, stream_key
from opswind.web.app import build_app as build_web_app
from opswind.web.metrics.export import families
from tests.compatibility.outputs import output_facts

RECORD = Path(__file__).with_name("interface.txt")


def recorded_facts():
    return set(RECORD.read_text(encoding="utf-8").splitlines())


def present_facts(store, scratch):
    """`store` needs its Redis running, for the metrics."""
    return {
        *_commands(),
        *_python(opswind),
        *_python(opswind.physics),
        *_schema("config ", Settings.model_json_schema(), defaults=True),
        *_events(),
        *_routes(build_web_app(store).openapi()),
        *_metrics(store),
        *output_facts(scratch),
    }


def _commands():
    program = get_command(build_app())
    yield from (f"command {flag}" for option in program.params for flag in option.opts)
    for name, command in program.commands.items():
        annotations, required = get_type_hints(inspect.unwrap(command.callback)), []
        for parameter in command.params:
            if parameter.param_type_name == "argument":
                many = "..." if parameter.nargs == -1 else ""
                labels = [f"ARGUMENT{many}"]
            else:
                labels = [*parameter.opts, *parameter.secondary_opts]
            head = f"command {name} {labels[0]}"
            yield from (f"command {name} {label}" for label in labels)
            choices = _choices(annotations[parameter.name])
            yield from (f"{head} takes {choice}" for choice in choices)
            if parameter.multiple:
                yield f"{head} repeats"
            if parameter.required:
                required.append(labels[0])
            elif parameter.default is not None:
                yield f"{head} defaults to {parameter.default}"
        yield f"command {name} requires {' '.join(sorted(required)) or 'nothing'}"


def _choices(annotation):
    if isinstance(annotation, EnumType):
        return [member.value for member in annotation]
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def _python(module):
    for name in module.__all__:
        head, value = f"python {module.__name__}.{name}", getattr(module, name)
        yield head
        if inspect.isclass(value):
            yield from (f"{head} is a {base.__name__}" for base in value.__mro__[1:-2])
        elif callable(value):
            parameters = inspect.signature(value).parameters.values()
            required = [each.name for each in parameters if each.default is each.empty]
            yield f"{head} requires {' '.join(required)}"
            for position, each in enumerate(parameters, 1):
                place = "keyword" if each.kind is each.KEYWORD_ONLY else f"argument {position}"
                default = "" if each.default is each.empty else f" = {each.default!r}"
                yield f"{head} {place} {each.name}{default}"


def _events():
    yield from (f"stream {stream_key(stream)}" for stream in STREAMS)
    for type in CATALOGUE:
        yield from _schema(f"event {type} ", json.loads(schema_text(type)))


def _routes(document):
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            head, parameters = f"route {method.upper()} {path}", operation.get("parameters", [])
            required = sorted(each["name"] for each in parameters if each.get("required"))
            yield f"{head} requires {' '.join(required) or 'nothing'}"
            for each in parameters:
                own = f"{head} takes {each['name']}"
                yield from _schema(own, each["schema"], document, defaults=True)
            for answer in operation["responses"].get("200", {}).get("content", {}).values():
                yield from _schema(f"{head} gives ", answer.get("schema", {}), document)


def _metrics(store):
    for family in families(store):
        # Its samples would not show the labels of a family that has none yet.
        name = f"{family.name}_total" if family.type == "counter" else family.name
        yield f"metric {name} {family.type} {{{','.join(family._labelnames)}}}"


def _schema(path, node, root=None, *, defaults=False):
    """The fields of a JSON Schema by their paths, since the names of its models are internal."""
    root = root or node
    node = _resolved(node, root)
    forms = [_resolved(form, root) for form in node.get("anyOf", [node])]
    types = sorted({form["type"] for form in forms if "type" in form})
    if types and not path.endswith(" "):
        yield f"{path}: {' or '.join(types)}"
    if defaults and ".columns." in path:  # They took names alone, and take those still.
        yield f"{path}: {' or '.join(own for own in types if own != 'integer')}"
    if defaults and "object" not in types and node.get("default") is not None:
        yield from _defaults(path, node["default"])
    dot = "" if path.endswith(" ") else "."
    for form in forms:
        for value in form.get("enum", [form["const"]] if "const" in form else []):
            yield f"{path} may be {value}"
        if defaults and form.get("required"):
            yield f"{path} requires {' '.join(sorted(form['required']))}"
        parts = {f"{dot}{name}": part for name, part in form.get("properties", {}).items()}
        parts |= {f"{dot}*": part for part in form.get("patternProperties", {}).values()}
        for suffix, key in (("[]", "items"), (f"{dot}*", "additionalProperties")):
            if isinstance(form.get(key), dict):
                parts[suffix] = form[key]
        for suffix, part in parts.items():
            yield from _schema(path + suffix, part, root, defaults=defaults)


def _defaults(path, value):
    """A table's one by one, so that a new key in it is only an addition."""
    if isinstance(value, dict):
        for name, part in value.items():
            yield from _defaults(f"{path}.{name}", part)
    elif isinstance(value, list) and any(isinstance(part, dict) for part in value):
        for index, part in enumerate(value):
            yield from _defaults(f"{path}[{index}]", part)
    elif value is not None:
        yield f"{path} defaults to {json.dumps(value)}"


def _resolved(node, root):
    if "$ref" not in node:
        return node
    target = root
    for name in node["$ref"].split("/")[1:]:
        target = target[name]
    return target | {key: value for key, value in node.items() if key != "$ref"}
