// Follows a geometry. The file `measures` gets the factors by which Gmsh will scale coordinates and
// sizes, and the exact size of each volume if `has_solids`.
Printf("factors %.17g %.17g", Mesh.ScalingFactor, Mesh.MeshSizeFactor) > "measures";
If (has_solids)
  SetFactory("OpenCASCADE");
  solids() = Volume{:};
  For solid In {0 : #solids() - 1}
    Printf("volume %.0f %.17g", solids(solid), Mass Volume{solids(solid)}) >> "measures";
  EndFor
EndIf
