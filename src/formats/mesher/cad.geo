// Glues the solids of the CAD file `input`, and puts air around them if `air` is above zero. Each
// volume becomes the group of its own number. The file `facts` gets a line for each solid, and for
// each volume after gluing: its number, size and bounding box, and a solid's label.
SetFactory("OpenCASCADE");
Geometry.OCCImportLabels = 1;
Geometry.OCCBooleanPreserveNumbering = 1;
Geometry.OCCTargetUnit = "MM";
Merge Str(input);
Mesh.ScalingFactor = scale;

Macro Describe
  box() = BoundingBox Volume{tag};
  line = Sprintf(" %g %.12g", tag, Mass Volume{tag});
  line = StrCat(kind, line, Sprintf(" %.12g %.12g %.12g %.12g %.12g %.12g ", box()));
  // Printf would take a per cent sign for a format, and StrReplace never ends if it doubles one.
  Printf(StrCat(line, StrReplace(StrCat("", Volume{tag}), "%", "<per cent>"))) >> Str(facts);
Return

parts() = Volume{:};
If (#parts() == 0)
  Error("the file holds no solid; export solids, not surfaces");
  Abort;
EndIf
kind = "solid";
For i In {0 : #parts() - 1}
  tag = parts(i);
  Call Describe;
EndFor
If (#parts() > 1)
  BooleanFragments{ Volume{parts()}; Delete; }{}
EndIf

parts() = Volume{:};
kind = "volume";
last = 0;
low() = {1e300, 1e300, 1e300};
high() = {-1e300, -1e300, -1e300};
For i In {0 : #parts() - 1}
  tag = parts(i);
  Call Describe;
  last = Max(last, tag);
  For k In {0 : 2}
    low(k) = Min(low(k), box(k));
    high(k) = Max(high(k), box(k + 3));
  EndFor
EndFor
For k In {0 : 2}
  centre(k) = (low(k) + high(k)) / 2;
  width(k) = high(k) - low(k);
EndFor
diagonal = Sqrt(width(0)^2 + width(1)^2 + width(2)^2);
size = size > 0 ? size / scale : diagonal / 10;
Mesh.MeshSizeMax = size;
Mesh.MeshSizeFromCurvature = 12;
// Curvature alone would ask for ever smaller cells at the tip of a cone.
Mesh.MeshSizeMin = Min(size, 1e-4 * diagonal);

If (air > 0)
  If (is_sphere)
    Sphere(last + 1) = {centre(0), centre(1), centre(2), air * diagonal / 2};
  Else
    // The air is equally thick on all sides.
    margin = (air - 1) / 2 * Max(width(0), Max(width(1), width(2)));
    Box(last + 1) = {low(0) - margin, low(1) - margin, low(2) - margin,
                     width(0) + 2 * margin, width(1) + 2 * margin, width(2) + 2 * margin};
  EndIf
  BooleanFragments{ Volume{last + 1}; Delete; }{ Volume{parts()}; Delete; }
  around() = Volume{:};
  around() -= {parts()};
  Physical Volume("air", last + 1) = {around()};
  // Cells grow from the parts to the outer surface.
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

For i In {0 : #parts() - 1}
  Physical Volume(parts(i)) = {parts(i)};
EndFor
Physical Surface("outer", 1) = Abs(CombinedBoundary{ Volume{:}; });
