"""Text as people save it: any usual encoding, any line ending."""

import codecs
import io
import unicodedata
from collections.abc import Iterator

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Left by joining files, by DOS, by a logger that lost power, and by copying from a web page.
_LOOKALIKES = {"\ufeff": "", "\u200b": "", "\x1a": "", "\0": "", "\u2212": "-"}
_PIECE = 1000


def decode(raw: bytes, encoding: str | None = None) -> str:
    """The text, with every line ending in a line feed alone.

    Bytes of an unknown code page become U+FFFD. Numbers and dates are the same in all of them.
    """
    marked = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    text = raw.decode(marked or encoding or _unmarked(raw[:200]), errors="replace")
    text = text if text.isascii() else "".join(_normalised(text))
    for odd, plain in _LOOKALIKES.items():
        text = text.replace(odd, plain)
    return io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)


def _normalised(text: str) -> Iterator[str]:
    """In pieces, because the time grows with the square of a run of accents."""
    start = 0
    while start < len(text):
        end = start + _PIECE
        end = next((at for at in range(end, end + 30) if text[at : at + 1].isascii()), end)
        yield unicodedata.normalize("NFKC", text[start:end])
        start = end


def _unmarked(head: bytes) -> str:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def is_text(head: bytes) -> bool:
    text = decode(head)
    return sum(letter < " " and letter not in "\t\n" for letter in text) <= len(text) / 50


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
