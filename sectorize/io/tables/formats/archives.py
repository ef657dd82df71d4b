"""Zip and gzip files.

What is wanted from one is unpacked into a temporary folder, under a name of our own, so
that every format is read in one way whether or not it was packed.
"""

import gzip
import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO

from sectorize.io.tables.files import GEODATABASE_TABLE, MAX_BYTES, is_part_of
from sectorize.io.tables.formats.request import Request
from sectorize.model.errors import InputError

_ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")  # With members, and empty.
_GZIP_START = b"\x1f\x8b"
_ENCRYPTED_FLAG = 0x1
_READABLE_METHODS = (
    zipfile.ZIP_STORED,
    zipfile.ZIP_DEFLATED,
    zipfile.ZIP_BZIP2,
    zipfile.ZIP_LZMA,
)
_OTHER_METHODS = {9: "Deflate64", 93: "Zstandard", 98: "PPMd"}
_BYTES_IN_A_BLOCK = 1 << 20

_SIGNS_OF_DAMAGE = (
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    NotImplementedError,
    OSError,
    ValueError,
)


class Archive:
    """The members of a zip.

    Args:
        request: The request for the zip itself.

    Attributes:
        members: The path of each file inside it, with / between folders.

    Raises:
        InputError: The zip is damaged, or too large when unpacked.
    """

    def __init__(self, request: Request) -> None:
        self._request = request
        with _refusing_damage(request), zipfile.ZipFile(request.path) as archive:
            entries = archive.infolist()
        if sum(entry.file_size for entry in entries) > MAX_BYTES:
            raise _too_large(request)
        by_path = {entry.filename.replace("\\", "/"): entry for entry in entries}
        self._entries = {
            path: entry for path, entry in by_path.items() if _is_content(path)
        }
        self.members = list(self._entries)

    def datasets(self) -> list[str]:
        """List the members, with a shapefile or a geodatabase as one."""
        shapefiles = {
            PurePosixPath(member).with_suffix("")
            for member in self.members
            if member.lower().endswith(".shp")
        }
        datasets = []
        for member in self.members:
            path = PurePosixPath(member)
            geodatabase = self._geodatabase_of(member)
            is_dbase = path.suffix.lower() == ".dbf"
            if geodatabase:
                datasets.append(geodatabase)
            elif not (is_dbase and path.with_suffix("") in shapefiles):
                datasets.append(member)
        return list(dict.fromkeys(datasets))

    @contextmanager
    def unpacked(self, member: str) -> Iterator[Request]:
        """Unpack one of `datasets`, and give the request for reading it.

        Raises:
            InputError: It is encrypted, damaged, or packed in an unusual way.
        """
        with scratch_folder(self._request) as folder:
            path = folder / ("data" + _format_suffixes(member))
            for other, entry in self._entries.items():
                part = PurePosixPath(other.lower())
                if other == member:
                    self._unpack(entry, path)
                elif self._geodatabase_of(other) == member:
                    self._unpack(entry, path / part.name)
                elif is_part_of(part, PurePosixPath(member.lower())):
                    self._unpack(entry, path.with_suffix(part.suffix))
            name = f"{member} in {self._request.name}"
            yield replace(self._request, path=path, name=name)

    def _geodatabase_of(self, member: str) -> str | None:
        """Name the geodatabase that a member is a table of, if it is one."""
        path = PurePosixPath(member)
        if not GEODATABASE_TABLE.fullmatch(path.name):
            return None
        # The tables may have been zipped without their folder.
        folder = str(path.parent) if path.parent.name else self._request.path.stem
        return folder if folder.lower().endswith(".gdb") else f"{folder}.gdb"

    def _unpack(self, entry: zipfile.ZipInfo, target: Path) -> None:
        request = self._request
        remedy = "Unpack it, and give the file inside."
        if entry.flag_bits & _ENCRYPTED_FLAG:
            raise InputError(f"{request.name} is encrypted. {remedy}")
        if entry.compress_type not in _READABLE_METHODS:
            method = _OTHER_METHODS.get(entry.compress_type, "an unusual method")
            raise InputError(
                f"{request.name} is compressed with {method}, which cannot be read. "
                f"{remedy}"
            )
        with zipfile.ZipFile(request.path) as archive:
            with _refusing_damage(request):
                packed = archive.open(entry)
            with packed:
                _copy(packed, target, request)


def is_zip(path: Path) -> bool:
    """Return whether a file is a zip, or the start of one."""
    if path.suffix.lower() in (".zip", ".kmz") and zipfile.is_zipfile(path):
        return True
    return first_bytes(path, 4) in _ZIP_STARTS


@contextmanager
def gunzipped(request: Request) -> Iterator[Request]:
    """Give the request for a gzip file's content. Any other request is unchanged.

    Raises:
        InputError: The file is damaged, or too large when unpacked.
    """
    is_gzip = first_bytes(request.path, 2) == _GZIP_START
    inner_name = request.path.stem if request.suffix == ".gz" else request.path.name
    if not is_gzip and request.suffix != ".gz":
        yield request
        return
    # Browsers sometimes unpack a download and leave its name as it was.
    opener = gzip.open if is_gzip else open
    with scratch_folder(request) as folder:
        with opener(request.path, "rb") as packed:
            _copy(packed, folder / inner_name, request)
        yield replace(request, path=folder / inner_name)


@contextmanager
def scratch_folder(request: Request) -> Iterator[Path]:
    """Give a temporary folder for copies of a file.

    Raises:
        InputError: The copies cannot be written.
    """
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            yield Path(folder)
    except OSError as fault:
        raise InputError(
            f"{request.name} could not be copied to a temporary folder ({fault}). "
            "Check the space there, or set TMPDIR to another folder."
        ) from None


def _copy(packed: IO[bytes] | gzip.GzipFile, target: Path, request: Request) -> None:
    target.parent.mkdir(exist_ok=True)
    with target.open("wb") as unpacked:
        while block := _next_block(packed, request):
            unpacked.write(block)
            if unpacked.tell() > MAX_BYTES:
                raise _too_large(request)


def _next_block(packed: IO[bytes] | gzip.GzipFile, request: Request) -> bytes:
    with _refusing_damage(request):
        return packed.read(_BYTES_IN_A_BLOCK)


@contextmanager
def _refusing_damage(request: Request) -> Iterator[None]:
    try:
        yield
    except _SIGNS_OF_DAMAGE:
        raise InputError(
            f"{request.name} is damaged or incomplete. Download or save it again."
        ) from None


def _too_large(request: Request) -> InputError:
    return InputError(
        f"{request.name} expands past the limit of {MAX_BYTES >> 30} GB. "
        "Export fewer rows or columns."
    )


def _is_content(member: str) -> bool:
    """Tell files from folders, and from the records that macOS adds beside them."""
    is_macos_record = PurePosixPath(member).name.startswith("._")
    return not (member.endswith("/") or "__MACOSX" in member or is_macos_record)


def _format_suffixes(member: str) -> str:
    path = PurePosixPath(member.lower())
    if path.suffix == ".gz":
        return PurePosixPath(path.stem).suffix + ".gz"
    return path.suffix


def first_bytes(path: Path, size: int) -> bytes:
    """Return the start of a file, or nothing for a folder."""
    if path.is_dir():
        return b""
    with path.open("rb") as file:
        return file.read(size)
