/* The usual way to solve magnetostatics: CG with hypre's AMS on the lowest-order vector potential.
 *
 * Reads the system that ngsolve_peer.py wrote into a folder, solves it on one rank, writes the
 * solution there, and prints the iterations and the seconds of set-up and solve alone.
 * Usage: ams_peer FOLDER CYCLE_TYPE MASS. It stops at a relative residual of 1e-8. With MASS 1 the
 * matrix has a small mass term. With 0 it is singular, and AMS can skip its solve on gradients. */

#include <HYPRE.h>
#include <HYPRE_krylov.h>
#include <HYPRE_parcsr_ls.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static void *load(const char *name, size_t item_size, int *count) {
  FILE *file = fopen(name, "rb");
  if (!file) perror(name), exit(1);
  fseek(file, 0, SEEK_END);
  *count = (int)(ftell(file) / item_size);
  rewind(file);
  void *items = malloc(*count * item_size);
  if (!items || fread(items, item_size, *count, file) != (size_t)*count) perror(name), exit(1);
  fclose(file);
  return items;
}

static HYPRE_ParCSRMatrix matrix(const char *name, int columns) {
  char path[3][32];
  for (int k = 0; k < 3; k++) snprintf(path[k], sizeof path[k], "%s.%d", name, k);
  int rows, entries;
  int *lengths = load(path[0], sizeof(int), &rows), *indices = load(path[1], sizeof(int), &entries);
  double *values = load(path[2], sizeof(double), &entries);
  int *numbers = malloc(rows * sizeof(int)), *none = calloc(rows, sizeof(int));
  for (int row = 0; row < rows; row++) numbers[row] = row;
  HYPRE_IJMatrix ij;
  HYPRE_ParCSRMatrix csr;
  HYPRE_IJMatrixCreate(MPI_COMM_WORLD, 0, rows - 1, 0, columns - 1, &ij);
  HYPRE_IJMatrixSetObjectType(ij, HYPRE_PARCSR);
  HYPRE_IJMatrixSetDiagOffdSizes(ij, lengths, none);
  HYPRE_IJMatrixInitialize(ij);
  HYPRE_IJMatrixSetValues(ij, rows, lengths, numbers, indices, values);
  HYPRE_IJMatrixAssemble(ij);
  HYPRE_IJMatrixGetObject(ij, (void **)&csr);
  free(lengths), free(indices), free(values), free(numbers), free(none);
  return csr;
}

static HYPRE_ParVector vector(const char *name, int *length, HYPRE_IJVector *ij) {
  double *values = load(name, sizeof(double), length);
  HYPRE_ParVector parallel;
  HYPRE_IJVectorCreate(MPI_COMM_WORLD, 0, *length - 1, ij);
  HYPRE_IJVectorSetObjectType(*ij, HYPRE_PARCSR);
  HYPRE_IJVectorInitialize(*ij);
  HYPRE_IJVectorSetValues(*ij, *length, NULL, values);
  HYPRE_IJVectorAssemble(*ij);
  HYPRE_IJVectorGetObject(*ij, (void **)&parallel);
  free(values);
  return parallel;
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  if (argc != 4 || chdir(argv[1])) return fputs("usage: ams_peer FOLDER CYCLE_TYPE MASS\n", stderr), 2;
  HYPRE_Init();
  int edges, vertices;
  HYPRE_IJVector ij, solution_ij;
  HYPRE_ParVector x = vector("x", &vertices, &ij), y = vector("y", &vertices, &ij);
  HYPRE_ParVector z = vector("z", &vertices, &ij), load_vector = vector("b", &edges, &ij);
  HYPRE_ParVector solution = vector("b", &edges, &solution_ij);
  HYPRE_ParVectorSetConstantValues(solution, 0);
  HYPRE_ParCSRMatrix curl_curl = matrix(atoi(argv[3]) ? "definite" : "singular", edges), gradient = matrix("G", vertices);

  double start = MPI_Wtime();
  HYPRE_Solver ams, cg;
  HYPRE_AMSCreate(&ams);
  HYPRE_AMSSetDiscreteGradient(ams, gradient);
  HYPRE_AMSSetCoordinateVectors(ams, x, y, z);
  if (!atoi(argv[3])) HYPRE_AMSSetBetaPoissonMatrix(ams, NULL);
  HYPRE_AMSSetMaxIter(ams, 1);
  HYPRE_AMSSetTol(ams, 0);
  HYPRE_AMSSetPrintLevel(ams, 0);
  HYPRE_AMSSetCycleType(ams, atoi(argv[2]));
  HYPRE_AMSSetSmoothingOptions(ams, 2, 1, 1, 1);
  HYPRE_AMSSetAlphaAMGOptions(ams, 10, 1, 8, 0.25, 6, 4);
  HYPRE_AMSSetBetaAMGOptions(ams, 10, 1, 8, 0.25, 6, 4);
  HYPRE_AMSSetAlphaAMGCoarseRelaxType(ams, 8);
  HYPRE_AMSSetBetaAMGCoarseRelaxType(ams, 8);
  HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &cg);
  HYPRE_PCGSetTol(cg, 1e-8);
  HYPRE_PCGSetTwoNorm(cg, 1);
  HYPRE_PCGSetMaxIter(cg, 200);
  HYPRE_ParCSRPCGSetPrecond(cg, HYPRE_AMSSolve, HYPRE_AMSSetup, ams);
  HYPRE_ParCSRPCGSetup(cg, curl_curl, load_vector, solution);
  HYPRE_ParCSRPCGSolve(cg, curl_curl, load_vector, solution);
  double seconds = MPI_Wtime() - start;

  HYPRE_Int iterations, converged;
  HYPRE_PCGGetNumIterations(cg, &iterations);
  HYPRE_PCGGetConverged(cg, &converged);
  double *values = malloc(edges * sizeof(double));
  HYPRE_IJVectorGetValues(solution_ij, edges, NULL, values);
  FILE *file = fopen("solution", "wb");
  if (!file || fwrite(values, sizeof(double), edges, file) != (size_t)edges || fclose(file)) return 1;
  printf("{\"iterations\": %d, \"seconds\": %f}\n", (int)iterations, seconds);
  MPI_Finalize();
  return !converged;
}
