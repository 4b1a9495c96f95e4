// A can with a hole in its lid, given as a surface in a ball of air. Lengths are in mm.
SetFactory("OpenCASCADE");
DefineConstant[hole = 8, size = 9];

Cylinder(1) = {0, 0, -40, 0, 0, 80, 25};
Disk(100) = {0, 0, 40, hole};
Sphere(2) = {0, 0, 0, 90};
BooleanFragments{ Volume{2}; Delete; }{ Volume{1}; Surface{100}; Delete; }

wall() = Surface In BoundingBox{-26, -26, -41, 26, 26, 41};
opening() = Surface In BoundingBox{-hole - 1, -hole - 1, 39, hole + 1, hole + 1, 41};
wall() -= {opening()};
Physical Surface("can") = {wall()};
Physical Volume("air") = Volume{:};

// The smallest cells are at the rim of the hole, where the field is strongest.
Field[1] = MathEval;
Field[1].F = Sprintf("%g * (0.2 + 0.04 * Sqrt((Sqrt(x^2 + y^2) - %g)^2 + (z - 40)^2))", size, hole);
Background Field = 1;
Mesh.MeshSizeFromCurvature = 14;
Mesh.MeshSizeExtendFromBoundary = 0;
