// The cylindrical electromagnet of the paper's test 3, in metres. The paper does not print its
// dimensions; these are fitted to its three FLUX2D energies.
SetFactory("OpenCASCADE");
DefineConstant[ size = 0.028, curved = 1, graded = 1 ];

Cylinder(1) = {0, 0, -0.5, 0, 0, 1, 0.2};
Cylinder(2) = {0, 0, -0.1, 0, 0, 0.2, 0.35};
Cylinder(3) = {0, 0, -0.1, 0, 0, 0.2, 0.30};
BooleanDifference(4) = { Volume{2}; Delete; }{ Volume{3}; Delete; };
Cylinder(5) = {0, 0, -1, 0, 0, 2, 1};
BooleanFragments{ Volume{5}; Delete; }{ Volume{1, 4}; Delete; }

air() = Volume{:};
air() -= {1, 4};
Physical Volume("air", 1) = {air()};
Physical Volume("core", 2) = {1};
Physical Volume("coil", 3) = {4};
Physical Surface("outer", 4) = CombinedBoundary{ Volume{:}; };

// Cells grow with the distance from the coil's centre line and from the core's singular rims. The
// higher orders, which curved cells are for, profit from a steeper grading.
coil = "Sqrt((Sqrt(x^2 + y^2) - 0.325)^2 + z^2)";
rims = "Sqrt((Sqrt(x^2 + y^2) - 0.2)^2 + (Abs(z) - 0.5)^2)";
DefineConstant[ at_coil = 1.2, from_coil = 9, at_rims = 0.45, from_rims = 18 ];
Field[1] = MathEval;
If (curved)
  Field[1].F = StrCat(Sprintf("%g * Min(%g + %g * ", size, at_coil, from_coil), coil,
    Sprintf(", %g + %g * ", at_rims, from_rims), rims, ")");
Else
  Field[1].F = StrCat(Sprintf("%g * (1 + 9 * Min(", size), coil, ", ", rims, "))");
EndIf
If (graded)
  Background Field = 1;
  Mesh.MeshSizeExtendFromBoundary = 0;
  Mesh.MeshSizeFromPoints = 0;
Else
  // A first mesh for [accuracy], which only follows the round parts.
  Mesh.MeshSizeFromCurvature = 16;
EndIf
Mesh.ElementOrder = curved ? 2 : 1;
