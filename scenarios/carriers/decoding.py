"""Text from bytes, in whatever encoding a spreadsheet or an editor chose."""

import codecs
import re
import unicodedata
from itertools import pairwise
from pathlib import Path

from scenarios.carriers.input_files import refusal

_HOW_TO_STATE = "Save it as UTF-8 or, for a folder of CSVs, set encoding in settings (cp1250, cp1251, gbk and so on)."
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN = ("cp1252", "cp1250")
_ALPHABETS = {"cp1251": "CYRILLIC", "cp1253": "GREEK", "cp1255": "HEBREW", "cp1256": "ARABIC"}
# The first bytes of each double-byte page's signs and everyday characters.
_EVERYDAY = {
    "gbk": [*range(0xA1, 0xA4), 0xA8, *range(0xB0, 0xD8)],
    "cp932": range(0x81, 0x99),
    "cp949": [*range(0xA1, 0xA4), *range(0xB0, 0xC9)],
    "cp950": range(0xA1, 0xC7),
}
_SIGNS = "\xa0°±×µ€§©®™–—‘’“”„…«»·•Øøºª´№"
_ENOUGH_HANGUL = 10  # Korean always passes for Chinese, but so much Chinese hardly ever for Korean
_SAMPLE = 200_000


def decode(content: bytes, path: Path, stated: str | None = None) -> tuple[str, str | None]:
    """The text, and a warning if its code page had to be guessed. `stated` is for a file that is not Unicode."""
    guessed = None
    encoding = _unicode_form(content) or stated or (guessed := _guess(content))
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError as error:
        row = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise refusal(path, f"The file's encoding cannot be told from this text. {_HOW_TO_STATE}", row) from None
    except LookupError:
        raise refusal(path, f'"{encoding}" is not an encoding. {_HOW_TO_STATE}') from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise refusal(path, "This is not a text file. Save it as a workbook (.xlsx), as CSV or as YAML.")
    doubt = f"The file does not state its encoding, and was read as {guessed}. If names look wrong: {_HOW_TO_STATE}"
    return text, doubt if guessed else None


def _unicode_form(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even = content[:400:2].count(0)
    odd = content[1:400:2].count(0)
    if max(even, odd) > len(content[:400]) / 8 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    text = content.decode("utf-8", "surrogateescape")
    if text.isascii() or not (stray := len(re.findall("[\udc80-\udcff]", text))):
        return "utf-8"
    # Mostly UTF-8: any code page would garble all the rest.
    if len(re.findall("[^\0-\x7f]", text)) >= 4 * stray:
        return "utf-8"
    return None


def _guess(content: bytes) -> str | None:
    """Guess the code page.

    A few names are too little for statistics, so pages under which they do not look like words are ruled out first.
    """
    if len(content) <= _SAMPLE:
        sample = content
    else:
        sample = b"\n".join([line for line in content.splitlines() if not line.isascii()][:500])
    for page in _LATIN:
        if _looks_right(sample, page):
            return page
    pages = [page for page in (*_EVERYDAY, *_ALPHABETS) if _looks_right(sample, page)]
    if "cp949" in pages and len(set(re.findall("[가-힣]", sample.decode("cp949")))) >= _ENOUGH_HANGUL:
        return "cp949"
    if len(pages) < 2:
        return pages[0] if pages else None
    from charset_normalizer import from_bytes

    words = b" ".join(dict.fromkeys(re.findall(rb"(?:[\x80-\xff]+[@-~]?)+", sample)))
    coherence = {match.encoding: match.coherence for match in from_bytes(words, cp_isolation=pages)}
    return max(pages, key=lambda page: coherence.get(page, 0.0) if len(words) > 60 else 0.0)


def _looks_right(sample: bytes, page: str) -> bool:
    try:
        text = sample.decode(page)
    except UnicodeError:
        return False
    if page in _EVERYDAY:
        encoded = [letter.encode(page, "replace") for letter in set(text) if not letter.isascii()]
        usual = [
            len(pair) == 2 and pair[0] in _EVERYDAY[page] and (page != "gbk" or pair[1] > 0xA0) for pair in encoded
        ]
        return sum(usual) >= (1 if page == "cp949" else 0.85) * len(usual)
    words = {word for word in re.findall(r"[A-Za-z\x80-\U0010ffff]+", text) if not word.isascii()}
    return sum(_is_word(word, _ALPHABETS.get(page, "LATIN")) for word in words) >= 0.9 * len(words)


def _is_word(word: str, script: str) -> bool:
    if len(word) == 1 and script == "LATIN":
        return True
    for part in re.split(f"[{_SIGNS}]", re.sub("m[²³]$", "m", word)):
        if not all(letter.isalpha() and unicodedata.name(letter, "").startswith(script) for letter in part):
            return False
        capitals_within = (one + other for one, other in pairwise(part) if one.islower() and other.isupper())
        if any(not pair.isascii() and pair[0] != "ß" for pair in capitals_within):
            return False
    # Accents are the exception in a Latin word; other scripts taken for Latin are nothing but accents.
    return script != "LATIN" or bool(re.search("[A-Za-z]", word) and not re.search(r"[^\0-\x7f]{4}", word))
