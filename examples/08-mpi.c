/* Solves Poisson's equation, ∇²u = f, on a periodic square that is shared out among MPI ranks:
 *
 *   mpirun -n 3 ./08-mpi */
#include <complex.h>
#include <math.h>
#include <splc/splc_mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { SIDE = 100, BINS = SIDE / 2 + 1 };

/* Sample i of u = exp(sin x) · sin 2y, which has mean 0, and of its Laplacian. */
static double place(int64_t i) { return 2 * acos(-1) * (double)i / SIDE; }
static double exact(int64_t i) { return exp(sin(place(i / SIDE))) * sin(2 * place(i % SIDE)); }
static double laplacian(int64_t i) {
  const double x = place(i / SIDE);
  return (cos(x) * cos(x) - sin(x) - 4) * exact(i);
}

/* A call fails on all ranks or on none, so all can stop in good order. */
static int finish(int rank, int failed) {
  if (failed && rank == 0) {
    fprintf(stderr, "%s\n", splc_mpi_last_error());
  }
  MPI_Finalize();
  return failed;
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);

  /* The order of the bins does not matter here, so they stay transposed, which saves two
   * exchanges of four. */
  splc_mpi_plan* forward =
      splc_mpi_plan_create("RDFT([100, 100])", NULL, MPI_COMM_WORLD, SPLC_MPI_TRANSPOSED_OUTPUT);
  splc_mpi_plan* inverse = splc_mpi_plan_create("IRDFT([100, 100]) / 100^2", NULL, MPI_COMM_WORLD,
                                                SPLC_MPI_TRANSPOSED_INPUT);
  if (forward == NULL || inverse == NULL) {
    return finish(rank, 1);
  }

  /* The plan says which elements this rank holds. No rank ever has the whole array. */
  const splc_mpi_share samples = splc_mpi_input_share(forward);
  const splc_mpi_share bins = splc_mpi_output_share(forward);
  double* u = malloc(samples.bytes);
  double complex* spectrum = malloc(bins.bytes);
  for (int64_t i = 0; i < samples.count; ++i) {
    u[i] = laplacian(samples.first + i);
  }

  int failed = splc_mpi_execute(forward, spectrum, u);
  const int64_t rows = bins.transposed_rows;
  for (int64_t i = 0; i < bins.count; ++i) {
    const int64_t q = bins.first + i;
    const int64_t bin = q % rows * (bins.total / rows) + q / rows;
    const int64_t kx = bin / BINS <= SIDE / 2 ? bin / BINS : bin / BINS - SIDE;
    const int64_t ky = bin % BINS;
    spectrum[i] *= bin == 0 ? 0 : -1 / (double)(kx * kx + ky * ky);
  }
  failed = failed || splc_mpi_execute(inverse, u, spectrum);

  double squares = 0;
  for (int64_t i = 0; i < samples.count; ++i) {
    squares += pow(u[i] - exact(samples.first + i), 2);
  }
  MPI_Allreduce(MPI_IN_PLACE, &squares, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  const double error = sqrt(squares / (double)samples.total);
  if (rank == 0) {
    printf("Rank 0 holds %d of %d rows. u differs from the exact solution by %.1e, RMS.\n",
           (int)(samples.count / SIDE), SIDE, error);
  }

  free(u);
  free(spectrum);
  splc_mpi_plan_destroy(forward);
  splc_mpi_plan_destroy(inverse);
  return finish(rank, failed) == 0 && error < 1e-14 ? 0 : 1;
}
