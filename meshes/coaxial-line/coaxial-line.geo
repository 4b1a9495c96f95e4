// 1 mm of a coaxial line: a wire of radius 1 mm in a shield from radius 3 to 3.5 mm.
SetFactory("OpenCASCADE");
DefineConstant[ size = 0.3, curved = 1 ];

Cylinder(1) = {0, 0, 0, 0, 0, 1, 1};
Cylinder(2) = {0, 0, 0, 0, 0, 1, 3};
Cylinder(3) = {0, 0, 0, 0, 0, 1, 3.5};
BooleanDifference(4) = { Volume{3}; Delete; }{ Volume{2}; };
BooleanDifference(5) = { Volume{2}; Delete; }{ Volume{1}; };
BooleanFragments{ Volume{1, 4, 5}; Delete; }{}
Physical Volume("wire") = {1};
Physical Volume("shield") = {4};
Physical Volume("insulation") = {5};
Physical Surface("near end") = Surface In BoundingBox{-4, -4, -0.1, 4, 4, 0.1};
Physical Surface("far end") = Surface In BoundingBox{-4, -4, 0.9, 4, 4, 1.1};

Field[1] = MathEval;
Field[1].F = Sprintf("%g * Max(1, Sqrt(Sqrt(x^2 + y^2)))", size);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.ElementOrder = curved ? 2 : 1;
