/* Times one tolerance. Arguments: rtol atol start end seconds, then the start values and the start rates.
   Prints the seconds of one solve, then the end values; nothing if the solver fails. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define BATCH_SECONDS 0.003

static int solve(double rtol, double atol, double start, double end, double *y, double *rate);

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

int main(int count, char **arguments) {
  double given[5 + 2 * SIZE], values[2 * SIZE], best = 1e300;
  if (count != 6 + 2 * SIZE) return 2;
  for (int i = 1; i < count; i++) given[i - 1] = atof(arguments[i]);
  for (double stop = now() + given[4]; now() < stop;) {
    double began = now();
    int runs = 0;
    do {
      memcpy(values, given + 5, sizeof values);
      if (!solve(given[0], given[1], given[2], given[3], values, values + SIZE)) return 1;
      runs++;
    } while (now() - began < BATCH_SECONDS);
    best = fmin(best, (now() - began) / runs);
  }
  printf("%.17g", best);
  for (int i = 0; i < SIZE; i++) printf(" %.17g", values[i]);
  return 0;
}
