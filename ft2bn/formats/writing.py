"""Writing files safely, and keeping names text in spreadsheets."""

import contextlib
import os
import re
import stat
from collections.abc import Iterable

from ft2bn.errors import InputError, Location
from ft2bn.formats.source import FilePath

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def write_atomically(
    path: FilePath, data: str | bytes, *, inputs: Iterable[FilePath] = (), overwrite_inputs: bool = False
) -> None:
    """Write the whole file or leave the old one as it was. Text is written as UTF-8."""
    name = os.fspath(path)
    content = data.encode(errors="backslashreplace") if isinstance(data, str) else data
    if not overwrite_inputs:
        refuse_to_overwrite(name, inputs)
    try:
        if os.path.exists(name) and not os.path.isfile(name):  # a pipe or a terminal cannot be replaced
            with open(name, "wb") as file:
                file.write(content)
        else:
            _replace(os.path.realpath(name), content)
    except OSError as error:
        message = f"it cannot be written ({error.strerror or error}): choose another path with -o"
        raise InputError(message, Location(name)) from None


def refuse_to_overwrite(path: FilePath, inputs: Iterable[FilePath], remedy: str = "give it another name") -> None:
    if os.path.isfile(path) and any(os.path.exists(each) and os.path.samefile(path, each) for each in inputs):
        raise InputError(f"the output would overwrite an input: {remedy}", Location(os.fspath(path)))


def _replace(target: str, content: bytes) -> None:
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise PermissionError("it is read-only")
    temporary = os.path.join(os.path.dirname(target), f".ft2bn-{os.urandom(6).hex()}.part")
    try:
        with open(temporary, "xb") as file:
            if os.path.exists(target):
                os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    finally:
        with contextlib.suppress(OSError):
            os.remove(temporary)


def as_text_cell(text: str) -> str:
    """Text that a spreadsheet will not run as a formula: one that could be gets a leading apostrophe.

    >>> as_text_cell("=A1"), from_text_cell(as_text_cell("=A1"))
    ("'=A1", '=A1')
    """
    return f"'{text}" if _FORMULA.match(text) else text


def from_text_cell(cell: str) -> str:
    """The inverse of `as_text_cell`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
