// The file `facts` gets the size, the centre and the bounding box of each volume and each surface,
// and a volume's label and surfaces.
shape = " %.0f %.17g %.17g %.17g %.17g %.17g %.17g %.17g %.17g %.17g %.17g";
tags() = Volume{:};
For i In {0 : #tags() - 1}
  tag = tags(i);
  values() = {tag, Mass Volume{tag}, CenterOfMass Volume{tag}, BoundingBox Volume{tag}};
  Printf(StrCat("volume", shape), values()) >> "facts";
  Printf(StrCat(Sprintf("label %.0f ", tag), Volume{tag})) >> "facts";
  sides() = Abs(Boundary{ Volume{tag}; });
  For k In {0 : #sides() - 1}
    Printf("side %.0f %.0f", tag, sides(k)) >> "facts";
  EndFor
EndFor
tags() = Surface{:};
For i In {0 : #tags() - 1}
  tag = tags(i);
  values() = {tag, Mass Surface{tag}, CenterOfMass Surface{tag}, BoundingBox Surface{tag}};
  Printf(StrCat("surface", shape), values()) >> "facts";
EndFor
