/* An explicit ODE for SciPy, from rows that are linear in the rates and in the states that have none. */
#include <string.h>

void dgesv_(int *n, int *columns, double *a, int *lda, int *pivots, double *b, int *ldb, int *info);

static int has_rate[SIZE];
static double matrix[SIZE * SIZE], states[SIZE * SIZE], rates[SIZE * SIZE], rate[SIZE];

/* Overwrites b with the changes of the rates, and of the other states, that cancel it. */
static void cancel(double t, const double *y, int columns, double *b) {
  int n = SIZE, pivots[SIZE], info;
  by_state(t, y, rate, states);
  by_rate(t, y, rate, rates);
  for (int at = 0; at < SIZE * SIZE; at++) has_rate[at / SIZE] |= rates[at] != 0;
  for (int at = 0; at < SIZE * SIZE; at++) matrix[at] = -(has_rate[at / SIZE] ? rates[at] : states[at]);
  dgesv_(&n, &columns, matrix, &n, pivots, b, &n, &info);
}

/* States without a rate stay constant in the ODE; `completed` gets their true values. */
void right_side(double t, const double *y, double *completed, double *out) {
  memset(rate, 0, sizeof rate);
  residual(t, y, rate, out);
  cancel(t, y, 1, out);
  for (int i = 0; i < SIZE; i++) {
    completed[i] = y[i] + (has_rate[i] ? 0 : out[i]);
    if (!has_rate[i]) out[i] = 0;
  }
}

void jacobian(double t, const double *y, double *completed, double *out) {
  right_side(t, y, completed, out);
  memcpy(rate, out, sizeof rate);
  memset(out, 0, sizeof matrix);
  by_state(t, completed, rate, out);
  cancel(t, completed, SIZE, out);
  for (int at = 0; at < SIZE * SIZE; at++) if (!has_rate[at / SIZE] || !has_rate[at % SIZE]) out[at] = 0;
}
