"""Finding the encoding that a text was saved in."""

import codecs
import re

from sectorize.model.errors import InputError, warn

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

# Text is checked in pieces, so that a large file is not held in memory twice.
_CHUNK_BYTES = 1 << 22

# How much is looked at: the start for UTF-16, and around the first odd byte otherwise.
_START_BYTES = 2_000
_BYTES_BEFORE_FAULT = 1_000
_BYTES_AFTER_FAULT = 200_000

_UNDEFINED_IN_CP1252 = rb"[\x81\x8d\x8f\x90\x9d]"


def find_encoding(data: bytes, name: str, remedy: str) -> str:
    """Return the name of a text's encoding, with a notice if it is a guess.

    Args:
        data: The whole text.
        name: The file's name, for messages.
        remedy: What the notice tells the user to do about a wrong guess.

    Raises:
        InputError: The text is UTF-8 with a damaged character.
    """
    marked = _marked_encoding(data)
    if marked:
        return marked
    fault = _first_fault_in_utf8(data)
    if fault is None:
        return "utf-8"

    sample = data[max(0, fault - _BYTES_BEFORE_FAULT) : fault + _BYTES_AFTER_FAULT]
    if _is_mostly_utf8(sample):
        row = data.count(b"\n", 0, fault) + 1
        raise InputError(
            f"{name}, row {row}: a damaged character in UTF-8 text. "
            "Retype it, and save the file."
        )
    encoding = _code_page(sample)
    word = re.search(r"[\w-]*[^\x00-\x7f][\w-]*", sample.decode(encoding, "replace"))
    example = word[0] if word else ""
    warn(
        f"{name} is not UTF-8, and is read as {encoding}, as in '{example}'. "
        f"{remedy} if that is wrong."
    )
    return encoding


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16, every Latin letter and digit is half a zero byte.
    start = data[:_START_BYTES]
    if start.count(0) > len(start) / 4:
        zeros_come_second = start[1::2].count(0) > start[::2].count(0)
        return "utf-16-le" if zeros_come_second else "utf-16-be"
    return None


def _first_fault_in_utf8(data: bytes) -> int | None:
    decoder = codecs.getincrementaldecoder("utf-8")()
    for start in range(0, len(data) + 1, _CHUNK_BYTES):
        end = start + _CHUNK_BYTES
        try:
            decoder.decode(data[start:end], final=end > len(data))
        except UnicodeDecodeError as fault:
            return start + fault.start
    return None


def _is_mostly_utf8(sample: bytes) -> bool:
    """Text in a code page is seldom valid UTF-8 by chance."""
    text = sample.decode("utf-8", "replace")
    sound = len(re.findall(r"[^\x00-\x7f\ufffd]", text))
    damaged = text.count("\ufffd")
    return sound > 2 * damaged


def _code_page(sample: bytes) -> str:
    # Western text has its accents one or two at a time. Detectors often mistake it in
    # short files, so they are asked only about other scripts.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    long_runs = sum(len(run) > 2 for run in runs)
    if long_runs > len(runs) / 4:
        from charset_normalizer import from_bytes

        best = from_bytes(sample).best()
        if best:
            return best.encoding
    return "latin-1" if re.search(_UNDEFINED_IN_CP1252, sample) else "cp1252"
