"""Showing what a long run is doing."""

import sys
import time
from collections.abc import Callable
from typing import Self

Progress = bool | Callable[[str], object]

_SILENT_SECONDS = 2.0
_SECONDS_BETWEEN_REDRAWS = 0.2
_SECONDS_BETWEEN_LINES = 5.0
_WIDTH = 79


class Display:
    """Takes a run's steps. It is Python code, so each step also lets Ctrl-C through."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._start = time.monotonic()
        self._next = _SILENT_SECONDS
        self._has_line = False

    def __call__(self, text: str, is_milestone: bool) -> None:
        if callable(self._progress):
            self._progress(text)
            return
        seconds = time.monotonic() - self._start
        due = _SILENT_SECONDS if is_milestone else self._next
        if not self._progress or sys.stderr is None or seconds < due:
            return
        self._clear()
        line = f"[{seconds:7.2f} s] {text}"
        self._has_line = not is_milestone and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        if self._has_line:
            print(line[:_WIDTH], end="", file=sys.stderr, flush=True)
            self._next = seconds + _SECONDS_BETWEEN_REDRAWS
        else:
            print(line, file=sys.stderr, flush=True)
            self._next = self._next if is_milestone else seconds + _SECONDS_BETWEEN_LINES

    def _clear(self) -> None:
        if self._has_line:
            print(f"\r{'':{_WIDTH}}\r", end="", file=sys.stderr, flush=True)
        self._has_line = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._clear()
