"""Open an input file: unpack it, decode it and fingerprint it, the same way for every reader."""

import codecs
import gzip
import hashlib
import io
import zipfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO

from stride.errors import InputError, listing
from stride.model.limits import LARGEST_UNPACKED

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True, eq=False)
class Source:
    """The content of an input. Readers take one of these, never a path."""

    name: str  # as messages should give it
    data: bytes  # unpacked
    suffix: str = ""  # of the unpacked file, in lower case

    @cached_property
    def sha256(self) -> str:
        """The fingerprint of the content, which is the same zipped or not."""
        return hashlib.sha256(self.data).hexdigest()

    @cached_property
    def utf8(self) -> bytes:
        """The content as UTF-8, with no byte-order mark, and a line feed for every line end."""
        data = self.data
        encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
        if encoding is None and len(head := data[:64]) > 1:
            little, big = (not any(head[at::2]) for at in (1, 0))
            encoding = None if little == big else "utf-16-le" if little else "utf-16-be"
        if encoding:
            data = data.decode(encoding, errors="replace").encode()
        elif not data.isascii():
            data = _from_unknown_encoding(data.removeprefix(codecs.BOM_UTF8))
        if b"\0" in data[:4096]:
            raise self.error("This is not a text file. Check that it is the file you meant.")
        return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data

    @property
    def is_binary_table(self) -> bool:
        """Whether it starts as Parquet or a workbook does."""
        return self.data.startswith((b"PAR1", b"PK\3\4", b"\xd0\xcf\x11\xe0"))

    @property
    def text(self) -> str:
        """As `utf8`, decoded."""
        return self.utf8.decode()

    def error(self, text: str, line: int | None = None) -> InputError:
        """Describe a fault in this file, with its cause and fix."""
        return InputError(text, self.name, line)


def open_source(path: Path, member: str | None = None) -> Source:
    """Read a file. A `.zip` or `.gz` is unpacked; `member` picks from a zip with several files."""
    name, inner = shown(path), path.name
    try:
        if path.suffix.lower() == ".zip":
            data, inner = _unzip(path, member)
            name = f"{name} ({inner})" if member and not path.name.startswith(member) else name
        elif path.suffix.lower() == ".gz":
            with gzip.open(path) as packed:
                data, inner = _read_within_limit(packed, name), path.stem
        else:
            data = path.read_bytes()
    except (InputError, MemoryError):
        raise
    except Exception as failure:  # each method of compression has exceptions of its own
        if isinstance(failure, OSError) and failure.strerror:
            raise InputError(f"It cannot be read: {failure.strerror}.", name) from None
        raise InputError(f"It cannot be unpacked ({failure}). Pack it again.", name) from None
    return Source(name, data, PurePosixPath(inner).suffix.lower())


def zip_members(archive: zipfile.ZipFile) -> list[str]:
    """List an archive's files, without the hidden ones that macOS adds."""
    paths = (PurePosixPath(info.filename) for info in archive.infolist() if not info.is_dir())
    return [str(p) for p in paths if "__MACOSX" not in p.parts and not p.name.startswith(".")]


def shown(path: Path) -> str:
    """Give a path as briefly as is clear: from the working directory, if it is in there."""
    try:
        return str(path.absolute().relative_to(Path.cwd()))
    except ValueError:
        return str(path)


def _unzip(path: Path, wanted: str | None) -> tuple[bytes, str]:
    with zipfile.ZipFile(path) as archive:
        members = zip_members(archive)
        named = [name for name in members if PurePosixPath(name).name == (wanted or path.stem)]
        if not named and len(members) != 1:
            holds = listing(members[:10], "and") if members else "no files"
            raise InputError(f"It holds {holds}. Name the one file to use.", shown(path))
        member = (named or members)[0]
        with archive.open(member) as packed:
            return _read_within_limit(packed, shown(path)), PurePosixPath(member).name


def _read_within_limit(packed: IO[bytes] | gzip.GzipFile, name: str) -> bytes:
    unpacked = io.BytesIO()
    while chunk := packed.read(2**24):
        if unpacked.tell() + len(chunk) > LARGEST_UNPACKED:
            limit = LARGEST_UNPACKED // 2**30
            raise InputError(f"It unpacks to more than {limit} GiB, which is the limit.", name)
        unpacked.write(chunk)
    return unpacked.getvalue()


def _from_unknown_encoding(data: bytes) -> bytes:
    try:
        data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace").encode()
    return data
