// Follows a geometry, and gives its round surfaces at least twelve cells to a circle. Without the
// two bounds, Gmsh would never finish the tip of a cone, nor some straight lines.
Mesh.MeshSizeFromCurvature = Max(Mesh.MeshSizeFromCurvature, 12);
Mesh.MeshSizeMin = Max(Mesh.MeshSizeMin, 1e-5 * General.BoundingBoxSize);
Mesh.LcIntegrationPrecision = Max(Mesh.LcIntegrationPrecision, 1e-4);
