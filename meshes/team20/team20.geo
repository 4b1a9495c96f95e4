// TEAM problem 20, the quarter x, y >= 0, in millimetres.
SetFactory("OpenCASCADE");
DefineConstant[ size = 0.6, curved = 1, graded = 1 ];

Box(1) = {0, 0, 0, 63.5, 12.5, 150};
Box(2) = {0, 0, 25, 38.5, 12.5, 100};
Box(3) = {0, 0, 125, 13.5, 12.5, 25};
BooleanDifference(4) = { Volume{1}; Delete; }{ Volume{2, 3}; Delete; };
Box(5) = {0, 0, 26.5, 12.5, 5, 98.5};

// The coil lies from 5 to 23 mm outside the square |x|, |y| < 14.5: two bars and a bend.
Box(6) = {19.5, 0, 26.7, 18, 14.5, 96.6};
Box(7) = {0, 19.5, 26.7, 14.5, 18, 96.6};
Cylinder(8) = {14.5, 14.5, 26.7, 0, 0, 96.6, 23, Pi / 2};
Cylinder(9) = {14.5, 14.5, 26.7, 0, 0, 96.6, 5, Pi / 2};
BooleanDifference(10) = { Volume{8}; Delete; }{ Volume{9}; Delete; };

Box(11) = {0, 0, -325, 400, 400, 800};
BooleanFragments{ Volume{11}; Delete; }{ Volume{4, 5, 6, 7, 10}; Delete; }
air() = Volume{:};
air() -= {4, 5, 6, 7, 10};
Physical Volume("yoke") = {4};
Physical Volume("pole") = {5};
Physical Volume("coil") = {6, 7, 10};
Physical Volume("air") = {air()};
Physical Surface("x = 0") = Surface In BoundingBox{-1, -1, -400, 0.1, 500, 500};
Physical Surface("y = 0") = Surface In BoundingBox{-1, -1, -400, 500, 0.1, 500};

// Finest along the rims of the pole's two ends, where the field is singular.
DefineConstant[ at_foot = 0.5, from_foot = 0.9, at_head = 0.1, from_head = 0.7, at_pole = 4.5, from_pole = 0.45 ];
Field[1] = MathEval;
Field[1].F = Sprintf("%g * (%g + %g * Sqrt(Max(x - 12.5, y - 5)^2 + (z - 26.5)^2))", size, at_foot, from_foot);
Field[2] = MathEval;
Field[2].F = Sprintf("%g * (%g + %g * Sqrt((x - 13)^2 + Max(y - 5, 0)^2 + (z - 125)^2))", size, at_head, from_head);
Field[3] = MathEval;
Field[3].F = Sprintf("%g * (%g + %g * Sqrt(Max(x - 12.5, 0)^2 + Max(y - 5, 0)^2 + Max(Abs(z - 75) - 50, 0)^2))", size, at_pole, from_pole);
Field[4] = Min;
Field[4].FieldsList = {1, 2, 3};
If (graded)
  Background Field = 4;
  Mesh.MeshSizeExtendFromBoundary = 0;
  Mesh.MeshSizeFromPoints = 0;
  Mesh.MeshSizeFromCurvature = 12;
Else
  // A first mesh for [accuracy], which only follows the round parts.
  Mesh.MeshSizeFromCurvature = 8;
EndIf
Mesh.ElementOrder = curved ? 2 : 1;
