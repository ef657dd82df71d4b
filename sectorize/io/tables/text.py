"""Turning a file's bytes into text."""

import codecs
import re

import chardet

from sectorize.model.errors import InputError, warn

# The detector knows many more, and mistakes a short Western text for some of them.
_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "cp949", "cp950", "gb18030", "koi8-r"),
)

# A table has too few words to tell similar code pages apart, and this is the commonest.
_PRIOR_ODDS = {"cp1252": 2}

# The detector is shown the text around the first byte that is not ASCII.
_SAMPLE_BYTES = 100_000

# Exports pad cells and files with these, for which the detector would call them binary.
_PADDING = re.compile(rb"\0\0|[\x01-\x08\x0b\x0c\x0e-\x1f]")


def find_encoding(data: bytes, name: str, remedy: str) -> str:
    """Detect a text's encoding, with a notice if it is a code page and so a guess.

    Args:
        data: The whole text.
        name: The file's name, for the notice.
        remedy: What the notice tells the user to do about a wrong guess.
    """
    found = None if data.isascii() else re.search(rb"[\x80-\xff]", data)
    start = found.start() // _SAMPLE_BYTES * _SAMPLE_BYTES if found else 0
    sample = data[start : start + 2 * _SAMPLE_BYTES]
    guesses = chardet.detect_all(
        _PADDING.sub(lambda pad: b" " * len(pad[0]), sample),
        ignore_threshold=True,
        compat_names=False,
        include_encodings=_UNICODE + _CODE_PAGES,
    )
    odds = {guess["encoding"] or "utf-8": guess["confidence"] for guess in guesses}
    encoding = max(odds, key=lambda each: odds[each] * _PRIOR_ODDS.get(each, 1))
    if encoding in _UNICODE:
        return "utf-8" if encoding in ("ascii", "utf-8-sig") else encoding
    if sample.startswith(codecs.BOM_UTF8) or is_mostly_utf8(sample):
        return "utf-8"
    words = re.split(r"[^\w\x80-\U0010ffff-]", sample.decode(encoding, "replace"))
    word = next((word for word in words if not word.isascii()), "")
    warn(
        f"{name} is not UTF-8, and is read as {encoding}, as in '{word}'. "
        f"{remedy} if that is wrong."
    )
    return encoding


def is_mostly_utf8(data: bytes) -> bool:
    """Tell damaged UTF-8 from a code page, which is seldom valid UTF-8 by chance."""
    text = data.decode("utf-8", "replace")
    n_damaged = text.count("\ufffd")
    n_sound = len(text) - len(text.encode("ascii", "ignore")) - n_damaged
    return not n_damaged or n_sound > 2 * n_damaged


def decode(data: bytes, encoding: str, name: str, remedy: str) -> str:
    """Decode a whole file, without any byte-order mark.

    Raises:
        InputError: It has bytes that are no character in that encoding.
    """
    try:
        # Like an open file, and unlike `bytes.decode`, this assumes no byte order.
        text = codecs.getincrementaldecoder(encoding)().decode(data, final=True)
    except UnicodeError as fault:
        sound = data[: getattr(fault, "start", 0)]
        row = sound.decode(encoding, "ignore").count("\n") + 1
        raise InputError(
            f"{name}, row {row}: a damaged character. Retype it, and save the file. "
            f"{remedy} if the file is not {encoding} text."
        ) from None
    return text.removeprefix("\ufeff")
