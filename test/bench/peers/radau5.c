/* Calls the Fortran RADAU5 inside deSolve's shared library directly, so that none of R's overhead is timed. */
#include "driver.h"

void radau5_(int *n, void *f, double *t, double *y, double *end, double *h, double *rtol, double *atol, int *itol,
             void *jacobian, int *ijac, int *mljac, int *mujac, void *mass, int *imas, int *mlmas, int *mumas,
             void *output, int *iout, double *work, int *lwork, int *iwork, int *liwork, double *rpar, int *ipar, int *idid);

static const int index_counts[] = {INDEX_COUNTS};
static const double zeros[SIZE];
static double mass_matrix[SIZE * SIZE];
static int lower_band, upper_band;

static void right_side(int *n, double *t, double *y, double *out) {
  residual(*t, y, zeros, out);
}

static void jacobian(int *n, double *t, double *y, int *lower, int *upper, double *out) {
  memset(out, 0, sizeof(double) * SIZE * SIZE);
  by_state(*t, y, zeros, out);
}

/* A diagonal mass matrix is given as a band. */
static void mass(int *n, double *out) {
  if (lower_band == SIZE) memcpy(out, mass_matrix, sizeof mass_matrix);
  else for (int i = 0; i < SIZE; i++) out[i] = mass_matrix[i * SIZE + i];
}

static int solve(double rtol, double atol, double start, double end, double *y, double *rate) {
  static double work[5 * SIZE * SIZE + 12 * SIZE + 20];
  static int iwork[3 * SIZE + 20];
  int n = SIZE, yes = 1, no = 0, full = SIZE, has_mass = 0, outcome = 0;
  int work_length = sizeof work / sizeof *work, iwork_length = sizeof iwork / sizeof *iwork;
  double h = 0;
  by_rate(start, y, zeros, mass_matrix);
  for (int at = 0; at < SIZE * SIZE; at++) {
    int diagonal = at % (SIZE + 1) == 0;
    if (mass_matrix[at] != diagonal) has_mass = 1;
    if (mass_matrix[at] != 0 && !diagonal) lower_band = upper_band = SIZE;
  }
  memset(work, 0, 20 * sizeof *work);
  memset(iwork, 0, 20 * sizeof *iwork);
  iwork[1] = 10000000;
  memcpy(iwork + 4, index_counts, sizeof index_counts);
  radau5_(&n, right_side, &start, y, &end, &h, &rtol, &atol, &no, jacobian, &yes, &full, &full, mass, &has_mass,
          &lower_band, &upper_band, NULL, &no, work, &work_length, iwork, &iwork_length, NULL, NULL, &outcome);
  return outcome == 1;
}
