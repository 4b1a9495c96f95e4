// Reads the solids of the CAD file `input`. STEP's own unit is converted to millimetres.
SetFactory("OpenCASCADE");
Geometry.OCCTargetUnit = "MM";
solids() = ShapeFromFile(Str(input));
SyncModel;
