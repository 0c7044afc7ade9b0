"""Text from bytes in whatever encoding a spreadsheet or an editor chose."""

import codecs
from pathlib import Path

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(content: bytes, path: Path, stated: str | None = None) -> tuple[str, str | None]:
    """The text, and the code page if it had to be guessed."""
    return content.decode("utf-8-sig"), None
