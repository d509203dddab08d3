"""Writing a file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from solver._common.errors import ProblemError, shown


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A temporary file beside `path`, with its suffix, that takes its place if all goes well."""
    target = path.resolve()
    temporary = target.with_name(f".fracwave-{secrets.token_hex(6)}{path.suffix.lower()}")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    except OSError as error:
        remedy = "Check that the folder exists, is writable and has room."
        raise ProblemError("out", f"cannot write {shown(str(path))} ({error.strerror or error}). {remedy}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()
