"""Decoding a file's bytes as text, in whichever encoding an editor saved them."""

import codecs
import re

import charset_normalizer

from .errors import InputError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WINDOWS_CODE_PAGES = [f"cp{page}" for page in (874, 932, 949, 950, *range(1250, 1257))] + ["gb18030"]
# The words for "date", "close" and "name" that give away the code page of a table's header.
_TELLING_HEADINGS = {
    "gb18030": "日期 收盘 名称",
    "cp950": "日期 收盤 名稱",
    "cp932": "日付 終値",
    "cp949": "날짜 일자 종가",
}


def decode(data: bytes, name: str, expected: str = "a TOML or JSON file") -> tuple[str, str | None]:
    """A file's text with a line feed for every line end, and its code page if that had to be guessed.

    If it is not text, the ``InputError`` calls the file ``name`` and asks for what was ``expected``.
    """
    marked = _marked_encoding(data)
    guessed = None
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError:
        if marked:
            raise InputError(f"{name} is damaged or is not text: it does not read as {marked}") from None
        guessed = _likely_code_page(data)
        text = data.decode(guessed, errors="replace")
    # Ctrl-Z and NUL at the end are padding from old editors.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{name} is not a text file; give {expected}")
    return text.replace("\r\n", "\n").replace("\r", "\n"), guessed


def _marked_encoding(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of a leading ASCII character."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    match tuple(byte == 0 for byte in data[:4]):
        case (True, True, True, False):
            return "utf-32-be"
        case (False, True, True, True):
            return "utf-32-le"
        case (True, False, *_):
            return "utf-16-be"
        case (False, True, *_):
            return "utf-16-le"
    return None


def _likely_code_page(data: bytes) -> str:
    """The most likely encoding of text that has no byte-order mark and is not valid UTF-8."""
    as_utf8 = data.decode("utf-8", errors="replace")
    invalid = as_utf8.count("\ufffd")
    not_ascii = len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore"))
    if invalid <= 2 and 2 * invalid < not_ascii:
        return "utf-8"  # but for a stray byte or two
    # A header is too short for statistics, but its word for the date gives it away.
    for page, headings in _TELLING_HEADINGS.items():
        if any(heading.encode(page) in data[:4096] for heading in headings.split()):
            return page
    # Statistics cannot tell Latin code pages apart from an accent or two, so the commonest wins there.
    # Whole words of high bytes mean another script, which they can identify.
    if re.search(rb"[\x80-\xff]{4}", data):
        evidence = b"\n".join(line for line in data.splitlines() if not line.isascii())
        if best := charset_normalizer.from_bytes(evidence, cp_isolation=_WINDOWS_CODE_PAGES).best():
            return best.encoding
    return "cp1252"
