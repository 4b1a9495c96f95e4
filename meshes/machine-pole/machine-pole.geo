// One pole of a four-pole machine with surface magnets and twelve slots, as a slice 5 mm thick.
// The rotor is turned by `angle` degrees, up to 10 either way.
SetFactory("OpenCASCADE");
DefineConstant[ size = 2, angle = 5 ];
thickness = 5;

// The part of a ring between the radii r0 and r1 and the angles a0 and a1, as the volume v.
Macro Segment
  v = newv;
  Cylinder(v) = {0, 0, 0, 0, 0, thickness, r1, (a1 - a0) * Pi / 180};
  If (r0 > 0)
    Cylinder(v + 1) = {0, 0, -1, 0, 0, thickness + 2, r0};
    BooleanDifference{ Volume{v}; Delete; }{ Volume{v + 1}; Delete; }
  EndIf
  Rotate {{0, 0, 1}, {0, 0, 0}, a0 * Pi / 180} { Volume{v}; }
Return

a0 = 0; a1 = 90;
r0 = 0; r1 = 20; Call Segment;
rotor = v;
r0 = 20; r1 = 25; Call Segment;
air = v;
r0 = 25; r1 = 50; Call Segment;
stator = v;
r0 = 20; r1 = 24; a0 = 12 + angle; a1 = 78 + angle; Call Segment;
magnet = v;
For k In {0:2}
  r0 = 25; r1 = 38; a0 = 30 * k + 9; a1 = 30 * k + 21; Call Segment;
  slots[k] = v;
EndFor
BooleanDifference{ Volume{air}; Delete; }{ Volume{magnet}; }
BooleanDifference{ Volume{stator}; Delete; }{ Volume{slots[]}; }
BooleanFragments{ Volume{:}; Delete; }{}
Physical Volume("rotor", 1) = {rotor};
Physical Volume("magnet", 2) = {magnet};
Physical Volume("air", 3) = {air};
Physical Volume("stator", 4) = {stator};
Physical Volume("u", 5) = {slots[0]};
Physical Volume("v", 6) = {slots[1]};
Physical Volume("w", 7) = {slots[2]};

e = 0.01;
Physical Surface("front", 11) = Surface In BoundingBox{-e, -e, -e, 60, 60, e};
Physical Surface("back", 12) = Surface In BoundingBox{-e, -e, thickness - e, 60, 60, thickness + e};
Physical Surface("left", 13) = Surface In BoundingBox{-e, -e, -e, 60, e, 60};
Physical Surface("right", 14) = Surface In BoundingBox{-e, -e, -e, e, 60, 60};
bounds() = {0, 20, 25, 50};
For k In {0:2}
  from() = Surface In BoundingBox{bounds(k) - e, -e, -e, bounds(k + 1) + e, e, 60};
  to() = Surface In BoundingBox{-e, bounds(k) - e, -e, e, bounds(k + 1) + e, 60};
  Periodic Surface {to(0)} = {from(0)} Rotate {{0, 0, 1}, {0, 0, 0}, Pi / 2};
EndFor

Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 0.12 * Abs(Sqrt(x^2 + y^2) - 24.5))", size);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.ElementOrder = 2;
