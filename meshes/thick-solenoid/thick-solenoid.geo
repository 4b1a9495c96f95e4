// A winding from radius 20 to 40 mm, 60 mm long, in a ball of air.
SetFactory("OpenCASCADE");
DefineConstant[ size = 4.5, curved = 1 ];

Cylinder(1) = {0, 0, -30, 0, 0, 60, 40};
Cylinder(2) = {0, 0, -30, 0, 0, 60, 20};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
Sphere(4) = {0, 0, 0, 800};
BooleanFragments{ Volume{4}; Delete; }{ Volume{3}; Delete; }
air() = Volume{:};
air() -= {3};
Physical Volume("winding") = {3};
Physical Volume("air") = {air()};

Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 0.12 * Max(Sqrt(x^2 + y^2 + z^2) - 45, 0))", size);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.ElementOrder = curved ? 2 : 1;
