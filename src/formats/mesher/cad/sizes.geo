// Gives the volumes `parts` cells of the given `size`, and lets them grow in the air, which is `air`
// times as large as the `diagonal` of the parts. Zero stands for no air.
Mesh.MeshSizeMax = size;
Mesh.MeshSizeFromCurvature = 12;
// Curvature alone would ask for ever smaller cells at the tip of a cone.
Mesh.MeshSizeMin = Min(size, 1e-4 * diagonal);

If (air > 0)
  Mesh.MeshSizeMax = Max(size, Min(air * size, air * diagonal / 6));
  MeshSize{ PointsOf{ Volume{parts()}; } } = size;
  Field[1] = MathEval;
  Field[1].F = Sprintf("%.12f", size);
  surfaces() = Abs(Boundary{ Volume{parts()}; });
  Field[2] = Restrict;
  Field[2].InField = 1;
  Field[2].SurfacesList = {surfaces()};
  Field[2].VolumesList = {parts()};
  Background Field = 2;
EndIf
