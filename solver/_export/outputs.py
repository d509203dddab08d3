"""For a program that works long and then writes several files."""

import os
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from solver._common.files import atomic, check_netcdf_size, check_writable, write_whole
from solver._export.save import save


def check_save(path: str | os.PathLike[str], size: float = 0, *, spare: float = 0) -> None:
    """Refuse, before the work, a file that could not be written after it.

    Parameters
    ----------
    path : str or path
        Where the file is to go. Nothing is left there.
    size : float, optional
        The bytes of its values, which both its format and the disk must hold.
    spare : float, optional
        More bytes that the disk must have free.

    Raises
    ------
    ProblemError
        With the reason.

    Examples
    --------
    >>> import fracwave
    >>> fracwave.check_save("sweep.nc", 3e9)
    Traceback (most recent call last):
    ProblemError: out: 3 GB is over NetCDF 3's 2 GB. Keep fewer frames.
    """
    if Path(path).suffix.lower() == ".nc":
        check_netcdf_size(size)
    check_writable(Path(path), size + spare)


def save_all(files: Mapping[Any, Any]) -> None:
    """Write several files, or none of them. They take their names only once all are on the disk.

    Parameters
    ----------
    files : mapping
        By path, a result as for `save`, or the file's bytes.

    Examples
    --------
    >>> import fracwave
    >>> solution = fracwave.solve(fracwave.Problem(terms=[fracwave.Term(0.5)], source=1), fracwave.Numerics())
    >>> fracwave.save_all({"run.npz": solution, "run.csv": solution, "notes.txt": b"A steady source"})
    """
    with ExitStack() as unfinished:
        for path, content in files.items():
            temporary = unfinished.enter_context(atomic(Path(path)))
            if isinstance(content, bytes):
                write_whole(temporary, content)
            else:
                save(content, temporary)
