#!/usr/bin/env python3
"""Opens the program's outputs with other programs. Usage: check_outputs.py BINARY

Runs the snippets of docs/result-file.md, reads results and exports with VTK, and loads a page in
headless Chromium. Needs vtk, pyvista, h5py and playwright from PyPI, and chromium on the PATH.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pyvista
from playwright.sync_api import sync_playwright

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


def check_page() -> None:
    vemag(1, "report", "case.vtkhdf")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page, errors = browser.new_page(), []
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda message: errors.append(message.text))
        page.goto(Path("case.html").resolve().as_uri())
        counts = [page.locator(tag).count() for tag in ("script", "img", "svg")]
        assert counts == [1, 8, 2] and page.title() == "case", counts
        assert page.locator("td", has_text=NAME).count() == 3

        # The first cuts stand side by side on a wide screen, and one above another on a narrow one.
        for width, rows in [(1920, 1), (600, 3), (1000, 2), (1280, 2)]:
            page.set_viewport_size({"width": width, "height": 720})
            tops = {cut.bounding_box()["y"] for cut in page.locator("img").all()[:3]}
            assert len(tops) == rows, (width, tops)
        # So do sections of one picture each.
        headings = [page.locator("h2", has_text=text) for text in ("Mesh", "Parts", "Convergence")]
        assert len({heading.bounding_box()["y"] for heading in headings}) == 2

        # The 3D view shows the parts, turns with the mouse, and lets a part be hidden.
        canvas = page.locator("canvas")
        canvas.hover()
        views = [canvas.screenshot()]
        pointed_at = set()
        for x in range(10, 560, 30):
            canvas.hover(position={"x": x, "y": 210})
            pointed_at.add(page.locator("#part").text_content())
        assert {"", NAME} < pointed_at, pointed_at
        canvas.hover()
        page.mouse.down()
        canvas.hover(position={"x": 400, "y": 260})
        page.mouse.up()
        views.append(canvas.screenshot())
        page.locator("#parts input").first.uncheck()
        views.append(canvas.screenshot())
        assert len(set(views)) == 3 and not errors, errors
        browser.close()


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
