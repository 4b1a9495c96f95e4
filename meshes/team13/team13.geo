// TEAM problem 13, the half z >= 0, in millimetres.
SetFactory("OpenCASCADE");
DefineConstant[ size = 2, curved = 1 ];

Box(1) = {-1.6, -25, 0, 3.2, 50, 63.2};
Box(2) = {2.1, 15, 0, 123.2, 50, 63.2};
Box(3) = {2.1, 15, 0, 120, 50, 60};
BooleanDifference(4) = { Volume{2}; Delete; }{ Volume{3}; Delete; };
other() = Rotate{{0, 0, 1}, {0, 0, 0}, Pi}{ Duplicata{ Volume{4}; } };

// The coil lies from 25 to 50 mm outside the square |x|, |y| < 50.
Rectangle(1001) = {-100, -100, 0, 200, 200, 50};
Rectangle(1002) = {-75, -75, 0, 150, 150, 25};
BooleanDifference(1003) = { Surface{1001}; Delete; }{ Surface{1002}; Delete; };
coil() = Extrude{0, 0, 50}{ Surface{1003}; };

Box(100) = {-700, -700, 0, 1400, 1400, 700};
solids() = {1, 4, other(0), coil(1)};
BooleanFragments{ Volume{100}; Delete; }{ Volume{solids()}; Delete; }
air() = Volume{:};
air() -= {solids()};
Physical Volume("steel") = {1, 4, other(0)};
Physical Volume("coil") = {coil(1)};
Physical Volume("air") = {air()};
Physical Surface("midplane") = Surface In BoundingBox{-800, -800, -0.1, 800, 800, 0.1};

// Finest in the two gaps, then along the edges of the steel.
Field[1] = MathEval;
Field[1].F = Sprintf("%g * (0.2 + 0.45 * Sqrt((Abs(x) - 1.85)^2 + Max(Abs(Abs(y) - 20) - 5, 0)^2 + Max(Abs(z - 61.6) - 1.6, 0)^2))", size);
faces() = Abs(Boundary{ Volume{1, 4, other(0)}; });
Field[2] = Distance;
Field[2].CurvesList = {Abs(Boundary{ Surface{faces()}; })};
Field[2].NumPointsPerCurve = 150;
Field[3] = MathEval;
Field[3].F = Sprintf("%g * (3 + 0.5 * F2)", size);
Field[4] = Min;
Field[4].FieldsList = {1, 3};
Background Field = 4;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.ElementOrder = curved ? 2 : 1;
