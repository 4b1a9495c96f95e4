// Starts our commands, which follow a geometry. It takes back what that may have set for its output.
vemag_verbosity = General.Verbosity;
General.Verbosity = 4;
General.Terminal = 1;
// Meshing stops after the first dimension that has an error.
General.AbortOnError = 1;
Mesh.Format = 1;
Mesh.MshFileVersion = 4.1;
Mesh.Binary = 1;
Mesh.SaveParametric = 0;
Mesh.PartitionSplitMeshFiles = 0;
