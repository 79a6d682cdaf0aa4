"""Why a file could not be read, in words that are true of it."""

import errno
import lzma
import re
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress

from nmfviz._errors import InputError

_UNSUPPORTED = re.compile(
    r"unsupported|not supported|unimplemented|not implemented|requires the|is not a known",
    re.IGNORECASE,
)
# What decoders raise at bytes that break their format's rules.
_DAMAGE = (OSError, SyntaxError, ValueError, RuntimeError, EOFError, struct.error)
_BAD_PACKING = (zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)


class CutShort(InputError):
    def __init__(self, message: str = "It is cut short. Copy or download it again.") -> None:
        super().__init__(message)


def explained(error: Exception, is_cut_short: Callable[[], bool] | None = None) -> InputError:
    """Decoders raise anything, in words that may hold a server's paths."""
    if isinstance(error, InputError):
        return error
    why = _outside_the_file(error)
    if why is None:
        cut = isinstance(error, EOFError) and is_cut_short is None
        with suppress(Exception):
            cut = cut or bool(is_cut_short and is_cut_short())
        why = str(CutShort()) if cut else _inside_the_file(error)
    failure = InputError(why)
    failure.__cause__ = error
    return failure


def _outside_the_file(error: Exception) -> str | None:
    if isinstance(error, ImportError):
        package = (error.name or "").partition(".")[0]
        which = f"the package {package}, which" if package else "a package that"
        return f"Reading it needs {which} could not be imported. Install nmfviz again."
    if isinstance(error, PermissionError):
        return "You have no permission to read it. Change its permissions."
    if isinstance(error, FileNotFoundError):
        return "It is a link to a file that is gone. Restore that file."
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "There is no room on the disk to unpack it. Free some space."
    if isinstance(error, OSError) and error.errno in (errno.EIO, errno.EMFILE, errno.ESTALE):
        return f"The system could not read it ({error.strerror}). Try again."
    return None


def _inside_the_file(error: Exception) -> str:
    if isinstance(error, NotImplementedError) or _UNSUPPORTED.search(str(error)):
        return (
            "It uses a compression or a variant of its format that cannot be read here. "
            "Save it again with its program's plainest settings."
        )
    if isinstance(error, _DAMAGE + _BAD_PACKING):
        return "It is damaged. Save or copy it again."
    return "Its content is not laid out as expected. Save it again, or in another format."
