"""Cases and helpers for the tests of the module `vemag`. scripts/test_python.sh runs them."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
MU0 = 4e-7 * np.pi


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test starts in a folder of its own, with the tutorial's files."""
    (tmp_path / "pull.geo").write_text(blocks("tutorial.md", "geo")[0])
    (tmp_path / "pull.toml").write_text(blocks("tutorial.md", "toml")[0])
    monkeypatch.chdir(tmp_path)
    return tmp_path


def uniform(mesh=None, **material):
    """A block in which H is 1500 A/m along z."""
    return {
        "mesh": mesh or {"generate": {"kind": "box", "cells": [3, 3, 3]}},
        "material": [{"region": "all", **(material or {"mu_r": 2})}],
        "boundary": [{"on": "all", "type": "tangential-h", "value": [0, 0, 1500]}],
    }


def run(code, ranks=None):
    """Runs a script in a new Python, or under mpirun, and returns what it printed."""
    Path("script.py").write_text(code)
    launcher = ["mpirun", "-n", str(ranks)] if ranks else []
    command = ["timeout", "-k", "5", "120", *launcher, sys.executable, "script.py"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
