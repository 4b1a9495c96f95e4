"""A result file that a solution reads when it is asked."""

import contextlib
import os
import shutil
import tempfile
import weakref
from pathlib import Path

from . import _native
from ._errors import Error


class Scratch:
    """A temporary folder, which goes with this object."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="vemag-"))
        self.remove = weakref.finalize(self, _remove, self.path, os.getpid())


def _remove(folder: Path, owner: int) -> None:
    # A forked process must leave its parent's files.
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)


class Stored:
    """It keeps the `scratch` folder that holds the file, if one does."""

    def __init__(self, path: Path, scratch: Scratch | None = None) -> None:
        self.file = _native.ResultFile(path.absolute())
        self._path = path.absolute()
        self._scratch = scratch
        self._stamp = self._stamp_now()

    def _stamp_now(self) -> tuple[int, ...]:
        try:
            status = self._path.stat()
        except OSError:
            return ()
        return status.st_ino, status.st_size, status.st_mtime_ns

    def unchanged(self) -> Path:
        """Its path, if that still leads to what was opened."""
        if self._stamp_now() != self._stamp:
            raise Error(
                "the result has been changed or removed since it was opened\n"
                f"  where: {self._path}\n  remedy: open it again"
            )
        return self._path

    def copy_to(self, path: Path) -> None:
        """A failure leaves an earlier file whole."""
        source = self.unchanged()
        draft = Path(f"{path}.{os.getpid()}.partial")
        try:
            if not (path.exists() and path.samefile(source)):
                shutil.copyfile(source, draft)
                draft.replace(path)
        except OSError as error:
            with contextlib.suppress(OSError):
                draft.unlink()
            raise Error(
                f"cannot write the file: {error.strerror}\n"
                f"  where: {path}\n  remedy: check its folder, and the space on the disk"
            ) from error
