"""Writing XML in which any text stays text."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

# Control characters, and what else XML 1.0 cannot hold even when escaped.
_UNFIT = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def add(parent: Element, tag: str, text: str | None = None, **attributes: str) -> Element:
    child = SubElement(parent, tag, {name: _fit(value) for name, value in attributes.items()})
    child.text = text and _fit(text)
    return child


def document(root: Element) -> str:
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _fit(text: str) -> str:
    return _UNFIT.sub(" ", text)
