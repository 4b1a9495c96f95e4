// A 5 mm slice of a wire of radius 4 mm inside a steel tube from radius 10 to 20 mm.
SetFactory("OpenCASCADE");
DefineConstant[ size = 2, curved = 1 ];

Cylinder(1) = {0, 0, 0, 0, 0, 5, 4};
Cylinder(2) = {0, 0, 0, 0, 0, 5, 10};
Cylinder(3) = {0, 0, 0, 0, 0, 5, 20};
BooleanDifference(4) = { Volume{3}; Delete; }{ Volume{2}; };
BooleanDifference(5) = { Volume{2}; Delete; }{ Volume{1}; };
BooleanFragments{ Volume{1, 4, 5}; Delete; }{}
Physical Volume("wire") = {1};
Physical Volume("ring") = {4};
Physical Volume("air") = {5};
Physical Surface("bottom") = Surface In BoundingBox{-21, -21, -0.1, 21, 21, 0.1};
Physical Surface("top") = Surface In BoundingBox{-21, -21, 4.9, 21, 21, 5.1};

Mesh.MeshSizeMax = size;
Mesh.ElementOrder = curved ? 2 : 1;
