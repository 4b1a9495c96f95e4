// An eighth of a cylinder of radius 20 mm and height 60 mm, in a ball of air.
SetFactory("OpenCASCADE");
DefineConstant[size = 7];
Cylinder(1) = {0, 0, 0, 0, 0, 30, 20, Pi / 2};
Sphere(2) = {0, 0, 0, 70, 0, Pi / 2, Pi / 2};
BooleanFragments{ Volume{2}; Delete; }{ Volume{1}; Delete; }
Physical Volume("air") = Volume{:};
lid() = Surface In BoundingBox{-1, -1, 29, 21, 21, 31};
side() = Surface In BoundingBox{-1, -1, -1, 21, 21, 31};
side() -= lid();
side() -= Surface In BoundingBox{-1, -1, -1, 21, 21, 1};
side() -= Surface In BoundingBox{-1, -1, -1, 21, 1, 31};
side() -= Surface In BoundingBox{-1, -1, -1, 1, 21, 31};
Physical Surface("lid") = {lid()};
Physical Surface("side") = {side()};
Physical Surface("midplane") = Surface In BoundingBox{-1, -1, -1, 71, 71, 1};
Mesh.MeshSizeMax = size;
