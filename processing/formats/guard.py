"""One place where whatever a damaged file provokes becomes an `InputError`."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import InputError
from .source import damaged

_OUR_FAULT = (errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.EMFILE, errno.ENFILE, errno.EROFS)


@contextmanager
def as_input_errors(kind: str) -> Iterator[None]:
    """Decoders raise all sorts on bad bytes. A full disk or a missing package is not one."""
    try:
        yield
    except (InputError, ImportError):
        raise
    except PermissionError as error:
        raise InputError("The file cannot be opened: permission denied.", "no_file") from error
    except Exception as error:
        if isinstance(error, OSError) and error.errno in _OUR_FAULT:
            raise
        raise damaged(kind, "it is cut off, or its content does not follow the format") from error
