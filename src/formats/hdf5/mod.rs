//! Our own files: meshes, results and checkpoints.
