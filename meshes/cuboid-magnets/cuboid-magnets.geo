// Two cuboid magnets, crossed and offset, 2 mm apart, in a ball of air. Millimetres.
SetFactory("OpenCASCADE");
DefineConstant[ size = 1.6, curved = 1, graded = 1 ];

Box(1) = {-10, -6, -3, 20, 12, 6};
Box(2) = {-10, -14, 5, 12, 20, 6};
Sphere(3) = {0, 0, 4, 150};
BooleanFragments{ Volume{3}; Delete; }{ Volume{1, 2}; Delete; }
air() = Volume{:};
air() -= {1, 2};
Physical Volume("lower") = {1};
Physical Volume("upper") = {2};
Physical Volume("air") = {air()};

// Cells grow with the distance from the magnets' edges, where the field is singular.
Field[1] = Distance;
Field[1].CurvesList = {Curve In BoundingBox{-15, -15, -15, 15, 15, 15}};
Field[1].NumPointsPerCurve = 100;
Field[2] = MathEval;
Field[2].F = Sprintf("%g * (1 + 0.45 * F1)", size);
If (graded)
  Background Field = 2;
  Mesh.MeshSizeExtendFromBoundary = 0;
  Mesh.MeshSizeFromPoints = 0;
Else
  // A first mesh for [accuracy], which only follows the round parts.
  Mesh.MeshSizeFromCurvature = 8;
EndIf
Mesh.ElementOrder = curved ? 2 : 1;
