"""Uploaded files. Of a name that the browser sends, only its last part is used."""

import base64
import binascii
import re
from pathlib import Path

from scenarios.carriers.input_files import MAX_FILE_BYTES, MEGABYTE
from twin.model.errors import InputError


def safe_name(name: str) -> str:
    path = Path(re.sub(r'[<>:"|?*\0-\x1f]', "_", re.split(r"[/\\]", name)[-1]).strip(". ") or "upload")
    return path.stem[:60] + path.suffix[:10]


def received(name: str, contents: str) -> tuple[str, bytes]:
    """A safe name for the file, and its bytes."""
    safe = safe_name(name)
    try:
        content = base64.b64decode(contents.partition(",")[2], validate=True)
    except binascii.Error:
        raise InputError(f"{safe} did not arrive whole. Upload it again.") from None
    return checked_file(name, content)


def checked_file(name: str, content: bytes) -> tuple[str, bytes]:
    """As `received`, for a file that came as it is."""
    safe = safe_name(name)
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{safe} is larger than {MAX_FILE_BYTES // MEGABYTE} MB. Remove what the plan does not need.")
    return safe, content
