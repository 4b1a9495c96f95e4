// A solenoid with an iron jacket, and a plunger that it pulls towards the stop. Lengths are in mm.
// The case sets `stroke`, the gap between plunger and stop.
SetFactory("OpenCASCADE");
DefineConstant[stroke = 3, size = 5];

// The jacket is a closed pot with the stop on its floor, and a hole in its lid.
Cylinder(1) = {0, 0, -13, 0, 0, 26, 15};
Cylinder(2) = {0, 0, -10, 0, 0, 20, 12};
Cylinder(3) = {0, 0, 9, 0, 0, 5, 7};
Cylinder(4) = {0, 0, -11, 0, 0, 7, 5};
BooleanDifference(5) = { Volume{1}; Delete; }{ Volume{2, 3}; Delete; };
BooleanUnion(6) = { Volume{5}; Delete; }{ Volume{4}; Delete; };

Cylinder(7) = {0, 0, -10, 0, 0, 20, 12};
Cylinder(8) = {0, 0, -10, 0, 0, 20, 8};
BooleanDifference(9) = { Volume{7}; Delete; }{ Volume{8}; Delete; };

Cylinder(10) = {0, 0, -4 + stroke, 0, 0, 20, 5};
Sphere(11) = {0, 0, 0, 50};

BooleanFragments{ Volume{11}; Delete; }{ Volume{6, 9, 10}; Delete; }
air() = Volume{:};
air() -= {6, 9, 10};
Physical Volume("jacket") = {6};
Physical Volume("winding") = {9};
Physical Volume("plunger") = {10};
Physical Volume("air") = {air()};

// The smallest cells are at the rim of the plunger's face, where the force arises.
Field[1] = MathEval;
Field[1].F = Sprintf("%g * (0.16 + 0.12 * Sqrt((Sqrt(x^2 + y^2) - 5)^2 + (z + 4 - %g)^2))", size, stroke);
Background Field = 1;
Mesh.MeshSizeFromCurvature = 14;
Mesh.MeshSizeExtendFromBoundary = 0;
