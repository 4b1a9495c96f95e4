// Follows a geometry, and keeps the cells on its surfaces below the sizes of a view, of which
// `least_size` is the least. The geometry's own field `background`, if above zero, still holds.
Merge "sizes.pos";
from_view = newf;
Field[from_view] = PostView;
Field[from_view].ViewIndex = PostProcessing.NbViews - 1;
on_surfaces = newf;
Field[on_surfaces] = Restrict;
Field[on_surfaces].InField = from_view;
Field[on_surfaces].PointsList = {Point{:}};
Field[on_surfaces].CurvesList = {Curve{:}};
Field[on_surfaces].SurfacesList = {Surface{:}};
limits() = {on_surfaces};
If (background > 0)
  limits() += {background};
EndIf
least = newf;
Field[least] = Min;
Field[least].FieldsList = {limits()};
Background Field = least;
Mesh.MeshSizeMin = Min(Mesh.MeshSizeMin, least_size);
// The default would take long over the steps of the view, and gain nothing.
Mesh.LcIntegrationPrecision = Max(Mesh.LcIntegrationPrecision, 1e-4);
