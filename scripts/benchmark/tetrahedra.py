"""A Gmsh mesh of tetrahedra as arrays, and as an NGSolve mesh."""

from pathlib import Path
from typing import Any

import numpy as np

Array = Any


def save_arrays(mesh: Path, arrays: Path) -> None:
    """Saves the cells by region, with vertices in a cache-friendly order, which helps every peer."""
    import gmsh
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    gmsh.initialize()
    gmsh.option.setNumber("General.Verbosity", 1)
    gmsh.open(str(mesh))
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    position = np.zeros(tags.max() + 1, dtype=np.int32)
    position[tags] = np.arange(len(tags))
    cells = {}
    for dimension, group in gmsh.model.getPhysicalGroups():
        entities = gmsh.model.getEntitiesForPhysicalGroup(dimension, group)
        nodes = np.concatenate([gmsh.model.mesh.getElements(dimension, e)[2][0] for e in entities])
        name = gmsh.model.getPhysicalName(dimension, group)
        cells[name] = position[nodes].reshape(-1, dimension + 1)
    gmsh.finalize()
    every = np.concatenate([part for part in cells.values() if part.shape[1] == 4])
    pairs = (np.repeat(every, 4, axis=1).ravel(), np.tile(every, 4).ravel())
    graph = coo_matrix((np.ones(len(pairs[0]), dtype=bool), pairs)).tocsr()
    order = reverse_cuthill_mckee(graph, symmetric_mode=True)
    new = np.argsort(order).astype(np.int32)
    cells = {name: new[part][np.argsort(new[part].min(axis=1))] for name, part in cells.items()}
    np.savez(arrays, points=coordinates.reshape(-1, 3)[order], **cells)


def ngsolve_mesh(arrays: Path) -> Any:
    import netgen.meshing
    import ngsolve

    parts = dict(np.load(arrays))
    mesh = netgen.meshing.Mesh(dim=3)
    mesh.AddPoints(parts.pop("points"))
    for name, cells in parts.items():
        dimension = cells.shape[1] - 1
        region = mesh.AddRegion(name, dim=dimension)
        mesh.AddElements(dim=dimension, index=region, data=cells, base=0)
    return ngsolve.Mesh(mesh)
