// A quarter of a round magnet 3 mm above a round foil, in a ball of air.
SetFactory("OpenCASCADE");
DefineConstant[size = 1.5];
Cylinder(1) = {0, 0, -5, 0, 0, 5, 15, Pi / 2};
Cylinder(2) = {0, 0, 3, 0, 0, 5, 5, Pi / 2};
Sphere(3) = {0, 0, 0, 30, -Pi / 2, Pi / 2, Pi / 2};
BooleanFragments{ Volume{3}; Delete; }{ Volume{1, 2}; Delete; }
air() = Volume{:};
air() -= {2};
Physical Volume("magnet") = {2};
Physical Volume("air") = {air()};
Physical Surface("foil") = Surface In BoundingBox{-1, -1, -1, 16, 16, 1};
Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 0.15 * Max(Sqrt(x^2 + y^2 + (z - 4)^2) - 8, 0))", size);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
