// Reads the mesh `input`. Formats without groups number their cells and faces, and Gmsh takes those
// numbers for entities; each then becomes a group.
Merge Str(input);
Mesh.SaveAll = 1;

groups() = Physical Volume{:};
volumes() = Volume{:};
For i In {0 : #volumes() - 1}
  If (#groups() == 0 && volumes(i) > 0)
    Physical Volume(volumes(i)) = {volumes(i)};
  EndIf
EndFor

groups() = Physical Surface{:};
surfaces() = Surface{:};
For i In {0 : #surfaces() - 1}
  If (#groups() == 0 && surfaces(i) > 0)
    Physical Surface(surfaces(i)) = {surfaces(i)};
  EndIf
EndFor
