#!/usr/bin/env python3
"""Prints what a viewer makes of grids, as JSON. Usage: read_with_viewer.py FILE...

Under Python it uses the VTK that is installed, and under pvpython ParaView's own readers.
"""

import importlib.util
import json
import sys
from typing import Any

from vtkmodules import vtkFiltersCore, vtkFiltersGeneral, vtkFiltersGeometry, vtkFiltersVerdict
from vtkmodules.vtkCommonDataModel import vtkPlane


def through(algorithm: Any, data: Any) -> Any:
    algorithm.SetInputData(data)
    algorithm.Update()
    return algorithm.GetOutput()


def read(path: str) -> Any:
    if importlib.util.find_spec("paraview"):
        from paraview import servermanager, simple

        data = servermanager.Fetch(simple.OpenDataFile(path))
    else:
        from vtkmodules.vtkIOHDF import vtkHDFReader
        from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

        reader = vtkXMLUnstructuredGridReader() if path.endswith(".vtu") else vtkHDFReader()
        reader.SetFileName(path)
        reader.Update()
        data = reader.GetOutputDataObject(0)
    if not data.IsA("vtkPartitionedDataSet"):
        return data
    joined = vtkFiltersCore.vtkAppendFilter()
    for at in range(data.GetNumberOfPartitions()):
        joined.AddInputData(data.GetPartition(at))
    joined.Update()
    return joined.GetOutput()


def sizes(data: Any, name: str) -> list[float]:
    array = through(vtkFiltersVerdict.vtkCellSizeFilter(), data).GetCellData().GetArray(name)
    return [array.GetValue(cell) for cell in range(data.GetNumberOfCells())]


def measure(grid: Any) -> dict[str, Any]:
    plane = vtkPlane()
    plane.SetOrigin(0, 0, 0.3)
    cutter, clipper = vtkFiltersCore.vtkCutter(), vtkFiltersGeneral.vtkTableBasedClipDataSet()
    cutter.SetCutFunction(plane)
    clipper.SetClipFunction(plane)
    volumes, h = sizes(grid, "Volume"), grid.GetPointData().GetArray("H")
    points = range(grid.GetNumberOfPoints()) if h else []
    return {
        "least": min(volumes),
        "volume": sum(volumes),
        "surface": sum(sizes(through(vtkFiltersGeometry.vtkGeometryFilter(), grid), "Area")),
        "section": sum(sizes(through(cutter, grid), "Area")),
        "clipped_cells": through(clipper, grid).GetNumberOfCells(),
        "cell_arrays": [name for name in ("B", "H", "region") if grid.GetCellData().HasArray(name)],
        "h_at_points": [(grid.GetPoint(point), h.GetTuple3(point)) for point in points],
    }


if __name__ == "__main__":
    print(json.dumps({path: measure(read(path)) for path in sys.argv[1:]}))
