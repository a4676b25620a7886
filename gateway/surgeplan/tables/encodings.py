"""Turns a file's bytes into text."""

import codecs
import re

from surgeplan.faults import quote
from surgeplan.tables.limits import refusal
from surgeplan.tables.sources import Content

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Excel's "CSV", "CSV (Macintosh)" and "CSV (MS-DOS)", then Central European Windows.
LATIN_PAGES = ("cp1252", "mac_roman", "cp850", "cp1250")
USUAL = set("àáâãäåæçèéêëíîïñóôõöøùúûüßąćčęěłńřśšůźżž°€\u2013\u2014\u2019\u201c\u201d\u00a0")
STRAY_BYTE = re.compile("[\udc80-\udcff]")
SAMPLE_BYTES = 200_000


def decode(content: Content, encoding: str | None = None) -> tuple[str, str | None]:
    """Return the text and, if it had to be guessed, the encoding."""
    data = content.data
    if encoding := encoding or _shown_encoding(data):
        try:
            if codecs.lookup(encoding).name in ("punycode", "idna"):  # For host names, and slow.
                raise LookupError
            return data.decode(encoding).lstrip("\ufeff"), None
        except LookupError:
            message = f'{quote(encoding)} is not an encoding. Give one such as "cp1252".'
        except ValueError as error:
            message = f'The file is not in {encoding} ({error}). Set "encoding", or save it again.'
        raise refusal(content.name, "bad_encoding", message)
    if re.search(rb"[\x00-\x08]", data[:SAMPLE_BYTES].rstrip(b"\0")):
        message = (
            "This is not a kind of file that surgeplan reads. Save it as CSV, .xlsx, GeoJSON, "
            "a zipped shapefile or a GeoPackage."
        )
        raise refusal(content.name, "unreadable_file", message)
    text = data.decode(errors="surrogateescape")
    if text.isascii() or not (strays := len(STRAY_BYTE.findall(text))):
        return text, None
    if len(re.findall(r"[\u00c0-\u017f]", text)) >= strays:  # UTF-8, with something pasted in.
        return STRAY_BYTE.sub(_as_western, text), "utf-8"
    return data.decode(encoding := _guess(data), "replace"), encoding


def guess_text(text: str, encoding: str) -> str:
    odd = re.search(r"[^\x00-\x7f]", text)
    at = odd.start() if odd else 0
    example = re.sub(r"\s", " ", text[max(0, at - 12) : at + 12])
    return (
        f"The file is not wholly in UTF-8. It was read as {encoding}, which gives "
        f'{quote(example)}. If that is wrong, set "encoding".'
    )


def without_fence(text: str) -> str:
    """Drop the backticks round a text that was copied from a chat or a README."""
    fenced = re.fullmatch(r"\s*```\w*(\s.*)```\s*", text, re.DOTALL)
    return fenced[1] if fenced else text


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def _shown_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2], data[1:2000:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 20:
            return name
    return None


def _guess(data: bytes) -> str:
    lines = re.split(rb"[\r\n]", data)
    sample = b"\n".join(line for line in lines if not line.isascii())[:SAMPLE_BYTES]
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    if 2 * in_runs > len(re.findall(rb"[\x80-\xff]", sample)):  # Not a Latin alphabet.
        from charset_normalizer import from_bytes

        if best := from_bytes(sample).best():
            return best.encoding

    # On a few accents in a table of numbers, general detectors choose exotic pages.
    def plausibility(page: str) -> int:
        pairs = re.findall(r"(?<=(.))([^\x00-\x7f])(?=(.?))", " " + sample.decode(page, "replace"))
        return sum(_usual(*characters) for characters in pairs)

    return max(LATIN_PAGES, key=plausibility)


def _usual(before: str, letter: str, after: str) -> bool:
    if letter.isalpha():
        return letter.lower() in USUAL and not (letter.isupper() and before.islower())
    inside_word = before.isalpha() and after.isalpha()
    return letter in USUAL and (not inside_word or letter == "\u2019")
