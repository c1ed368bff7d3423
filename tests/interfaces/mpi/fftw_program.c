// A program for FFTW's MPI library, which reports on its time limit and its wisdom.
#include <fftw3-mpi.h>
#include <stdio.h>

enum { kSide = 16 };

static fftw_complex data[kSide * kSide];

static int can_plan_with_mpi(unsigned flags) {
  fftw_plan plan =
      fftw_mpi_plan_dft_2d(kSide, kSide, data, data, MPI_COMM_WORLD, FFTW_FORWARD, flags);
  fftw_destroy_plan(plan);
  return plan != NULL;
}

static int can_plan_alone(unsigned flags) {
  fftw_plan plan = fftw_plan_dft_1d(7, data, data, FFTW_FORWARD, flags);
  fftw_destroy_plan(plan);
  return plan != NULL;
}

int main(int count, char** arguments) {
  MPI_Init(&count, &arguments);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  fftw_init_threads();
  fftw_mpi_init();

  const int imported = rank == 0 && fftw_import_wisdom_from_filename("wisdom");
  fftw_mpi_broadcast_wisdom(MPI_COMM_WORLD);
  const int knows_mpi = can_plan_with_mpi(FFTW_WISDOM_ONLY);
  const int knows_alone = can_plan_alone(FFTW_WISDOM_ONLY);
  can_plan_with_mpi(FFTW_MEASURE);
  can_plan_alone(FFTW_MEASURE);
  fftw_mpi_gather_wisdom(MPI_COMM_WORLD);
  const int exported = rank == 0 && fftw_export_wisdom_to_filename("wisdom");

  fftw_forget_wisdom();
  const int forgot = !can_plan_with_mpi(FFTW_WISDOM_ONLY);

  // With no time, FFTW does not get as far as measuring.
  fftw_set_timelimit(0);
  can_plan_with_mpi(FFTW_MEASURE);
  fftw_set_timelimit(FFTW_NO_TIMELIMIT);
  const int limited = !can_plan_with_mpi(FFTW_WISDOM_ONLY);

  if (rank == 0) {
    printf("imported=%d mpi=%d alone=%d exported=%d forgot=%d limited=%d\n", imported, knows_mpi,
           knows_alone, exported, forgot, limited);
  }
  fftw_mpi_cleanup();
  MPI_Finalize();
  return 0;
}
