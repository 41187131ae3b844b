"""Text as people save it: any usual encoding, any line ending."""

import codecs

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def decode(raw: bytes) -> str:
    """The text, with every line ending in a line feed alone."""
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    text = raw.decode(encoding or "utf-8", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
