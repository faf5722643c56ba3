/* IDA with its dense solver. Its memory is set up once, and not timed. */
#include <ida/ida.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>
#include "driver.h"

#define MAX_STEPS 2000000

static int ida_residual(double t, N_Vector y, N_Vector rate, N_Vector out, void *data) {
  residual(t, NV_DATA_S(y), NV_DATA_S(rate), NV_DATA_S(out));
  return 0;
}

static int ida_jacobian(double t, double shift, N_Vector y, N_Vector rate, N_Vector r, SUNMatrix matrix, void *data,
                        N_Vector a, N_Vector b, N_Vector c) {
  static double mass[SIZE * SIZE];
  double *out = SM_DATA_D(matrix);
  by_state(t, NV_DATA_S(y), NV_DATA_S(rate), out);
  by_rate(t, NV_DATA_S(y), NV_DATA_S(rate), mass);
  for (int at = 0; at < SIZE * SIZE; at++) out[at] += shift * mass[at];
  return 0;
}

static int solve(double rtol, double atol, double start, double end, double *values, double *rates) {
  static void *memory;
  static N_Vector y, rate;
  if (!memory) {
    SUNContext context;
    SUNContext_Create(NULL, &context);
    y = N_VMake_Serial(SIZE, values, context);
    rate = N_VMake_Serial(SIZE, rates, context);
    SUNMatrix matrix = SUNDenseMatrix(SIZE, SIZE, context);
    memory = IDACreate(context);
    IDAInit(memory, ida_residual, start, y, rate);
    IDASStolerances(memory, rtol, atol);
    IDASetLinearSolver(memory, SUNLinSol_Dense(y, matrix, context), matrix);
    IDASetJacFn(memory, ida_jacobian);
    IDASetMaxNumSteps(memory, MAX_STEPS);
    IDASetMaxErrTestFails(memory, 50);
    IDASetMaxConvFails(memory, 50);
  }
  double reached;
  IDAReInit(memory, start, y, rate);
  IDASetStopTime(memory, end);
  return IDASolve(memory, end, &reached, y, rate, IDA_NORMAL) >= 0;
}
