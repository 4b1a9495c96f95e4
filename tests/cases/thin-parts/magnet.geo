// A quarter of a round magnet on a round plate, in a ball of air.
SetFactory("OpenCASCADE");
DefineConstant[size = 1, radius = 15];
Cylinder(1) = {0, 0, -5, 0, 0, 5, radius, Pi / 2};
Cylinder(2) = {0, 0, 0, 0, 0, 5, 5, Pi / 2};
Sphere(3) = {0, 0, 0, 30, -Pi / 2, Pi / 2, Pi / 2};
BooleanFragments{ Volume{3}; Delete; }{ Volume{1, 2}; Delete; }
air() = Volume{:};
air() -= {1, 2};
Physical Volume("plate") = {1};
Physical Volume("magnet") = {2};
Physical Volume("air") = {air()};
Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 0.3 * Max(Sqrt(x^2 + y^2 + (z - 2)^2) - 6, 0))", size);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
