// A quarter of a pot core with its lid on, in a ball of air.
SetFactory("OpenCASCADE");
DefineConstant[size = 3];
Cylinder(1) = {0, 0, -10, 0, 0, 10, 15, Pi / 2};
Cylinder(2) = {0, 0, -7, 0, 0, 7, 13};
Cylinder(3) = {0, 0, -7, 0, 0, 7, 7};
BooleanDifference(4) = { Volume{2}; Delete; }{ Volume{3}; Delete; };
BooleanDifference(5) = { Volume{1}; Delete; }{ Volume{4}; Delete; };
Cylinder(6) = {0, 0, 0, 0, 0, 3, 15, Pi / 2};
Cylinder(7) = {0, 0, -6, 0, 0, 5, 12, Pi / 2};
Cylinder(8) = {0, 0, -6, 0, 0, 5, 8};
BooleanDifference(9) = { Volume{7}; Delete; }{ Volume{8}; Delete; };
Sphere(10) = {0, 0, -3, 35, -Pi / 2, Pi / 2, Pi / 2};
BooleanFragments{ Volume{10}; Delete; }{ Volume{5, 6, 9}; Delete; }
air() = Volume{:};
air() -= {5, 6, 9};
Physical Volume("pot") = {5};
Physical Volume("lid") = {6};
Physical Volume("coil") = {9};
Physical Volume("air") = {air()};
Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 0.12 * Max(Sqrt(x^2 + y^2 + (z + 3)^2) - 16, 0))", size);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
