"""Turning a file's bytes into text."""

import re

import chardet

from sectorize.model.errors import InputError, warn

# The detector knows many more, and mistakes a short Western text for some of them.
_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "cp949", "cp950", "gb18030", "koi8-r"),
)

# A table has too few words to tell similar code pages apart, and this is the commonest.
_PRIOR_ODDS = {"cp1252": 2}

_SAMPLE_BYTES = 200_000
_LONGEST_WORD = 30


def find_encoding(data: bytes, name: str, remedy: str) -> str:
    """Detect a text's encoding, with a notice if it is a code page and so a guess.

    Args:
        data: The whole text.
        name: The file's name, for the notice.
        remedy: What the notice tells the user to do about a wrong guess.
    """
    guesses = chardet.detect_all(
        data,
        ignore_threshold=True,
        max_bytes=len(data) + 1,
        compat_names=False,
        include_encodings=_UNICODE + _CODE_PAGES,
    )
    odds = {guess["encoding"] or "utf-8": guess["confidence"] for guess in guesses}
    encoding = max(odds, key=lambda each: odds[each] * _PRIOR_ODDS.get(each, 1))
    if encoding in _UNICODE:
        return "utf-8" if encoding in ("ascii", "utf-8-sig") else encoding
    found = re.search(rb"[\x80-\xff]", data)
    start = max(0, found.start() - _LONGEST_WORD) if found else 0
    sample = data[start : start + _SAMPLE_BYTES]
    if is_mostly_utf8(sample):
        return "utf-8"
    text = sample[: 2 * _LONGEST_WORD].decode(encoding, "ignore")
    word = re.findall(r"[\w-]*[^\x00-\x7f][\w-]*|$", text)[0]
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


def decode(data: bytes, encoding: str, name: str) -> str:
    """Decode a file, without any byte-order mark.

    Raises:
        InputError: It has bytes that are no character in that encoding.
    """
    try:
        return data.decode(encoding).removeprefix("\ufeff")
    except UnicodeDecodeError as fault:
        row = data[: fault.start].decode(encoding, "ignore").count("\n") + 1
        raise InputError(
            f"{name}, row {row}: a damaged character, or the file is not {encoding} "
            "text. Retype it, and save the file as UTF-8."
        ) from None
