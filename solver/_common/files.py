"""Writing a file whole or not at all, and knowing beforehand that it cannot be written."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from stat import S_ISREG

from solver._common.errors import ProblemError, shown

TEMPORARY_PREFIX = ".fracwave-"
_RANDOM_BYTES = 6  # in a temporary name: two writers in one folder will not meet
# NetCDF 3 keeps the size of a variable in a signed 32-bit number, as a multiple of 4.
_NETCDF_BYTES = 2**31 - 4


class _WriteError(ProblemError):
    """The system's refusal to write. It keeps the path and the reason apart."""

    path: Path
    reason: str


def _refusal(path: Path, reason: str) -> _WriteError:
    remedy = "Check that the folder exists, is writable and has room."
    error = _WriteError("out", f"cannot write {shown(str(path))} ({reason}). {remedy}")
    error.path, error.reason = path, reason
    return error


@contextmanager
def _temporary_for(path: Path) -> Iterator[tuple[Path, Path]]:
    """The file that `path` leads to, and a name beside it that is cleared afterwards. A failure names `path`."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f"{TEMPORARY_PREFIX}{secrets.token_hex(_RANDOM_BYTES)}{path.suffix.lower()}")
    try:
        with suppress(FileNotFoundError):
            if not S_ISREG(target.stat().st_mode):  # a folder, a pipe or a device must not be replaced
                raise OSError("it is not a plain file")
        yield target, temporary
    except OSError as error:
        raise _refusal(path, error.strerror or str(error)) from None
    except _WriteError as error:
        if error.path == temporary:  # it was written atomically in its turn, and its name means nothing to the user
            raise _refusal(path, error.reason) from None
        raise
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A temporary file beside `path`, with its suffix, that takes its place if all goes well."""
    with _temporary_for(path) as (target, temporary):
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())  # some file systems report a full disk only now
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)


def write_whole(path: Path, content: bytes) -> None:
    with atomic(path) as temporary:
        temporary.write_bytes(content)


def check_writable(path: Path, size: float = 0) -> None:
    """Refuse a path at which no file can be made, or whose disk has less than `size` bytes free."""
    with _temporary_for(path) as (_, temporary):
        temporary.touch()
        disk = shutil.disk_usage(temporary.parent)
        if disk.total and size > disk.free:  # some network drives report no size at all
            raise OSError(f"it needs {size / 1e9:.3g} GB, and {disk.free / 1e9:.3g} GB are free")


def check_netcdf_size(size: float) -> None:
    """Refuse a variable of `size` bytes that a NetCDF file cannot hold."""
    if size > _NETCDF_BYTES:
        raise ProblemError("out", f"{size / 1e9:.3g} GB is over NetCDF 3's 2 GB. Keep fewer frames.")
