// Follows a geometry, and fills its volumes from the surfaces' mesh in a file. Gmsh meshes all
// surfaces anew that it has not meshed itself, unless they are hidden.
Merge "parted.msh";
order = Mesh.ElementOrder;
Mesh.ElementOrder = 1;
Mesh.MeshOnlyVisible = 1;
Hide { Curve{:}; Surface{:}; }
Mesh 3;
Mesh.MeshOnlyVisible = 0;
Show {:}
If (order > 1)
  SetOrder order;
EndIf
