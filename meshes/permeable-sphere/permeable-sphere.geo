// A sphere of radius 10 mm in a ball of air forty times as wide.
SetFactory("OpenCASCADE");
DefineConstant[ size = 1.8, curved = 1 ];

Sphere(1) = {0, 0, 0, 10};
Sphere(2) = {0, 0, 0, 400};
BooleanFragments{ Volume{2}; Delete; }{ Volume{1}; Delete; }
air() = Volume{:};
air() -= {1};
Physical Volume("sphere") = {1};
Physical Volume("air") = {air()};
Physical Surface("outer") = CombinedBoundary{ Volume{:}; };

Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 0.25 * Max(Abs(Sqrt(x^2 + y^2 + z^2) - 13) - 3, 0))", size);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.ElementOrder = curved ? 2 : 1;
