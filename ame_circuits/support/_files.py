"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import contextlib
import errno
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

from ame_circuits.support._checks import require_size

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: PathLike, limit: int) -> str:
    """The text of a file of at most `limit` bytes, with line ends as "\\n"."""
    return decode(read_bytes(path, limit), path)


def read_bytes(path: PathLike, limit: int) -> bytes:
    with open(os.fspath(path), "rb") as file:
        size = os.fstat(file.fileno()).st_size
        data = b"" if size > limit else file.read(limit + 1)
    require_size(max(size, len(data)), limit, f"reading {path}", "bytes")
    return data


def decode(data: bytes, path: PathLike) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a spreadsheet or an archive, not text; save it as CSV")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    # A title in a legacy code page does no harm, and an entry that is spoilt here is refused.
    text = data.decode(encoding, errors="replace")
    if "\0" in text:
        raise ValueError(f"{path} is a binary file, not text")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def write_whole(path: PathLike, content: str | bytes) -> None:
    """Replace the file in one step, so that a failure leaves what was there."""
    data = content.encode() if isinstance(content, str) else content
    with naming(path):
        if Path(path).exists() and not Path(path).is_file():  # a pipe or a device
            Path(path).write_bytes(data)
        else:
            require_not_read_only(path)
            _replace(Path(path).resolve(), data)


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".ame-{secrets.token_hex(6)}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            sync(file)
        with contextlib.suppress(OSError):  # a new file, or a file system without modes
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def sync(file: IO[bytes]) -> None:
    """Wait until the data is on the disk, where the file system can tell."""
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):
            raise


def taken_by_another(file: IO[bytes]) -> bool:
    """Lock the file until it is closed. Windows and some network file systems have no such lock."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
    return False


@contextlib.contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name into an error of the system; that of a failed write has none."""
    try:
        yield
    except OSError as error:
        raise type(error)(error.errno, error.strerror, os.fspath(path)) from None


def write_all(file: IO[bytes], data: bytes) -> None:
    """An unbuffered write may stop short, and says why only when it is asked for the rest."""
    rest = memoryview(data)
    while rest:
        written = file.write(rest)
        if not written:
            raise OSError(errno.EIO, "Nothing more could be written")
        rest = rest[written:]


def require_not_read_only(path: PathLike) -> None:
    """A rename would replace a read-only file, and an administrator could write to one."""
    target = Path(path)
    if target.exists() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
        raise PermissionError(errno.EACCES, "The file is read-only", os.fspath(path))


def require_writable(
    path: PathLike, inputs: Sequence[PathLike | None], append: bool = False
) -> None:
    """Fail before long work if its result could not be saved, or would replace an input."""
    target = Path(path).resolve()
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise ValueError(f"{os.fspath(path) or repr('')} is a folder; name a file")
    if not Path(path).exists() and not target.parent.is_dir():
        raise ValueError(f"{path} cannot be written, as its folder does not exist")
    if any(_is_same(target, Path(other)) for other in inputs if other is not None):
        raise ValueError(f"{path} is already in use by this command; name another file")
    require_not_read_only(path)
    if not Path(path).exists() or (target.is_file() and not append):
        with naming(path), tempfile.TemporaryFile(dir=target.parent):
            pass


def _is_same(first: Path, second: Path) -> bool:
    return first == second.resolve() or (
        first.exists() and second.exists() and first.samefile(second)
    )
