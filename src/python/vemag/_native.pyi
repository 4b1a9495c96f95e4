from collections.abc import Callable
from pathlib import Path
from typing import final

import numpy as np
from numpy.typing import NDArray

from ._team import Team

__all__ = [
    "VERSION",
    "ResultFile",
    "Solution",
    "finish",
    "open",
    "run_command_line",
    "solve",
    "world",
]

VERSION: str

@final
class Solution:
    def summary_json(self) -> str: ...
    def tables(self) -> str: ...
    def write(self, path: Path) -> None: ...
    def sample(self, points: NDArray[np.float64], wants_h: bool) -> None: ...

@final
class ResultFile:
    def __new__(cls, path: Path) -> ResultFile: ...
    def summary_json(self) -> str: ...
    def tables(self) -> str: ...
    def html(self, cut: str | None) -> str: ...
    def export(self, vtu: Path) -> None: ...

def solve(
    file: str | None,
    settings: list[tuple[str, str]],
    team: Team,
    watch: Callable[[str, bool], None],
) -> Solution: ...
def open(path: Path, team: Team, watch: Callable[[str, bool], None]) -> Solution: ...
def world() -> tuple[int, int, int]: ...
def finish() -> None: ...
def run_command_line(words: list[str]) -> int: ...
