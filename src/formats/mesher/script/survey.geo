// Follows a user's script, and writes what that has made. Errors from here on are no fault of it.
General.AbortOnError = 0;
General.Terminal = 0;
Printf("options %.17g %.17g %.17g %g %g %g", vemag_scale, Mesh.MeshSizeFactor, Mesh.MeshSizeMax,
       Mesh.MeshSizeExtendFromBoundary, vemag_verbosity, Exists(vemag_has_exited)) >> "facts";
Printf("cells %.0f", Mesh.NbTetrahedra + Mesh.NbHexahedra + Mesh.NbPrisms + Mesh.NbPyramids) >> "facts";
If (Mesh.MeshSizeMax < 1e21 || Mesh.MeshSizeMin > 0 || Mesh.MeshSizeFactor != 1 ||
    Mesh.MeshSizeFromCurvature > 0 || Mesh.MinimumCirclePoints != 7)
  Printf("sizes 1") >> "facts";
EndIf

// Only this form tells the size field and the sizes at points.
Mesh.Format = 10;
Save "model.geo_unrolled";

// The mesh of the curves shows all sizes together. A least size bounds its cost.
Mesh.ElementOrder = 1;
Mesh.LcIntegrationPrecision = 1e-3;
vemag_least = 1e-4 * General.BoundingBoxSize / Mesh.MeshSizeFactor;
Mesh.MeshSizeMin = Max(Mesh.MeshSizeMin, vemag_least);
Mesh.MeshSizeMax = Max(Mesh.MeshSizeMax, vemag_least);
Mesh 1;
Mesh.Format = 1;
Save "curves.msh";

// Where all sizes are huge, only transfinite curves answer to the factor.
Mesh.MeshSizeMin = 1e22;
Mesh.MeshSizeMax = 1e22;
Mesh.FlexibleTransfinite = 1;
For vemag_factor In {1 : 1001 : 1000}
  Mesh.MeshSizeFactor = vemag_factor;
  Mesh 1;
  Printf("nodes %.0f", Mesh.NbNodes) >> "facts";
EndFor

// Gmsh can measure only OpenCASCADE's volumes, and gives zero for others.
SetFactory("OpenCASCADE");
vemag_all() = Volume{:};
vemag_solids() = {};
For vemag_i In {0 : #vemag_all() - 1}
  vemag_size = Mass Volume{vemag_all(vemag_i)};
  If (vemag_size != 0)
    Printf("volume %.0f %.17g", vemag_all(vemag_i), vemag_size) >> "facts";
    vemag_solids() += {vemag_all(vemag_i)};
  EndIf
EndFor

// How much each solid in no group has in common with those in groups.
vemag_groups() = Physical Volume{:};
vemag_loose() = {vemag_solids()};
For vemag_i In {0 : #vemag_groups() - 1}
  vemag_loose() -= {Physical Volume{vemag_groups(vemag_i)}};
EndFor
vemag_solids() -= {vemag_loose()};
If (#vemag_solids() > 0)
  For vemag_i In {0 : #vemag_loose() - 1}
    vemag_common() = BooleanIntersection{ Volume{vemag_loose(vemag_i)}; }{ Volume{vemag_solids()}; };
    For vemag_k In {0 : #vemag_common() - 1}
      Printf("common %.0f %.17g", vemag_loose(vemag_i), Mass Volume{vemag_common(vemag_k)}) >> "facts";
    EndFor
  EndFor
EndIf
