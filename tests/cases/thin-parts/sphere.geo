// A spherical surface of radius 50 mm, in a ball of air.
SetFactory("OpenCASCADE");
DefineConstant[size = 17];
Sphere(1) = {0, 0, 0, 50};
Sphere(2) = {0, 0, 0, 90};
BooleanFragments{ Volume{2}; Delete; }{ Volume{1}; Delete; }
Physical Volume("air") = Volume{:};
Physical Surface("shell") = Surface In BoundingBox{-51, -51, -51, 51, 51, 51};
Mesh.MeshSizeMax = size;
