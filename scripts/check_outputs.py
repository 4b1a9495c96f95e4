#!/usr/bin/env python3
"""Opens the program's outputs with other programs. Usage: check_outputs.py BINARY

Runs the snippets of docs/result-file.md, reads results and exports with VTK, and loads a page in
headless Chromium. Needs vtk, pyvista and h5py from PyPI, and chromium on the PATH.
"""

import html.parser
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pyvista

ROOT = Path(__file__).resolve().parents[1]
BINARY = str(Path(sys.argv[1]).resolve())
NAME = "</title></td></text><img src=x onerror=\"document.title='ran'\"><script>document.title='ran'</script>"
CASE = f"""
mesh.generate.kind = "box"
region = [{{ name = {json.dumps(NAME)}, where = "x < 0.5" }}]
material = [{{ region = "all", mu_r = 2 }}]
boundary = [{{ on = "all", type = "tangential-h", value = [1, 2, 3] }}]
probe = [{{ name = {json.dumps(NAME)}, from = [0, 0, 0], to = [1, 1, 1] }}]
"""
MESHES = [
    *(
        f"kind = 'box', cells = [3, 2, 2], shape = '{s}'"
        for s in ("hexahedra", "tetrahedra", "prisms", "pyramids")
    ),
    "kind = 'box', cells = [2, 1, 1]",
    "kind = 'voronoi', cells = 40",
]


def vemag(ranks: int, *arguments: str) -> None:
    subprocess.run(
        ["timeout", "120", "mpirun", "-n", str(ranks), BINARY, *arguments, "-q"], check=True
    )


def check_snippets() -> None:
    vemag(2)
    snippets = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/result-file.md").read_text(), re.DOTALL
    )
    printed = [
        float(subprocess.check_output([sys.executable, "-c", code]).split()[-1])
        for code in snippets
    ]
    # Each snippet ends by printing the energy in the core.
    assert len(printed) == 2 and np.allclose(printed, 4.73e-10, rtol=0.03, atol=0), printed


def check_grid(path: str) -> None:
    data: Any = pyvista.read(path)
    grid = (
        data if isinstance(data, pyvista.UnstructuredGrid) else data.cast_to_multiblock().combine()
    )
    volumes = grid.compute_cell_sizes()["Volume"]
    assert volumes.min() > 0 and abs(volumes.sum() - 1) < 1e-9, (path, volumes)
    assert np.allclose(grid["H"], [1, 2, 3]) and np.allclose(
        grid["B"], 8e-7 * np.pi * grid["H"], atol=0
    )
    assert {"J", "mu_r", "region", "rank"} <= set(grid.cell_data) and len(set(grid["region"])) == 2


class Page(html.parser.HTMLParser):
    def __init__(self, text: str) -> None:
        super().__init__()
        self.tags: list[str] = []
        self.texts: list[str] = []
        self.feed(text)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.tags.append(tag)

    def handle_data(self, data: str) -> None:
        self.texts.append(data.strip())


def check_page() -> None:
    vemag(1, "report", "case.vtkhdf")
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]
    flags += [
        "--disable-component-update",
        "--disable-sync",
        f"--user-data-dir={Path('profile').resolve()}",
    ]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    command = [
        "timeout",
        "120",
        "chromium",
        *flags,
        "--dump-dom",
        Path("case.html").resolve().as_uri(),
    ]
    page = Page(subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL))
    assert "script" not in page.tags and page.tags.count("img") == 4 and page.tags.count("svg") == 2
    assert page.texts.count(NAME) == 3 and "ran" not in page.texts


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        check_snippets()
        Path("case.toml").write_text(CASE)
        for mesh, ranks in [(mesh, ranks) for mesh in MESHES for ranks in (1, 3)]:
            vemag(ranks, "case.toml", "--set", f"mesh.generate={{ {mesh} }}")
            vemag(1, "export", "case.vtkhdf")
            check_grid("case.vtkhdf")
            check_grid("case.vtu")
        check_page()
    print("VTK, h5py, PyVista and Chromium read the outputs.")


if __name__ == "__main__":
    main()
