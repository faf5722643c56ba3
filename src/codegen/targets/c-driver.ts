/** The part of a C driver that is the same for every model. Its headers come late, so that their macros meet no user's name. */
export const C_DRIVER = String.raw`
// The driver: IDA on all the constraints and a choice of the differential rows.

#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <ida/ida.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunnonlinsol/sunnonlinsol_newton.h>

enum {
    N = DAE_STATES,
    GIVEN = DAE_DIFFERENTIAL_ROWS,
    ROWS = GIVEN + DAE_CONSTRAINTS,
    NEEDED = N - DAE_CONSTRAINTS,
    RENEWAL_STEPS = 1 + N/20, // The rows are chosen anew this often.
    LARGE = 300,
    MAX_STEPS = 10000000,
    MAX_TINY_STEPS = 400
};
// The local errors of a multistep method add up, so IDA gets this part of the tolerances.
static const double TIGHTENING = 1e-3;
static const double NEWTON_TOLERANCE = 0.01;

static const double *const param = dae_default_param;
static double t, y[N], rate[N], peak[N], noise[N];
// IDA counts time from the origin, which keeps its first small steps exact. No step passes the limit.
static double origin, reached, limit, last_step;
static int rows[N], stuck, tiny_steps;
static double *by_state, *by_rate;
static void *ida;
static N_Vector ida_y, ida_rate, work;
static SUNMatrix leading;
static SUNLinearSolver leading_solver;

static void stop(double time, const char *cause)
{
    fflush(stdout);
    fprintf(stderr, "error: The integration stopped at t = %.10g: %s\n", time, cause);
    exit(4);
}

static double resolution(double time)
{
    return 4*DBL_EPSILON*fmax(fmax(fabs(time), fabs(START_TIME)), 1e-12*(END_TIME - START_TIME));
}

static double tolerance(int j, double value)
{
    return TIGHTENING*ATOL + fmax(TIGHTENING*RTOL, 100*DBL_EPSILON)*fabs(value) + noise[j];
}

static double dot(const double *a, const double *b)
{
    double sum = 0;
    for (int j = 0; j < N; j++) sum += a[j]*b[j];
    return sum;
}

static void linearize(double time, const double *state, const double *slope)
{
    dae_jacobian_state(time, state, slope, param, by_state);
    dae_jacobian_rate(time, state, slope, param, by_rate);
    for (long k = 0; k < (long)ROWS*N; k++) {
        if (!isfinite(by_state[k])) by_state[k] = 0;
        if (!isfinite(by_rate[k])) by_rate[k] = 0;
    }
}

// Gram-Schmidt: first the constraints, then each time the differential row of which most is left.
// Rows and columns are scaled, so that units do not matter. Returns whether the choice changed.
static int choose_rows(void)
{
    static int in_use[ROWS], taken[ROWS];
    int changed = 0;
    if ((int)GIVEN == (int)NEEDED) return 0;
    linearize(t, y, rate);
    for (int j = 0; j < N; j++) peak[j] = fmax(peak[j], fabs(y[j]));
    for (int i = 0; i < ROWS; i++) {
        double *row = by_rate + (long)i*N, *other = by_state + (long)i*N;
        for (int j = 0; j < N; j++) {
            row[j] = (i < GIVEN ? row[j] : other[j])*(peak[j] + ATOL/RTOL);
            other[j] *= peak[j] + ATOL/RTOL;
        }
        // A row in use stays until another is clearly better.
        const double size = (sqrt(dot(row, row)) + 1e-3*last_step*sqrt(dot(other, other)) + DBL_MIN)/(1 + in_use[i]);
        for (int j = 0; j < N; j++) row[j] /= size;
        taken[i] = 0;
    }
    for (int k = N - 1; k >= 0; k--) {
        double largest = -1;
        for (int i = 0; i < GIVEN && k < NEEDED; i++) {
            const double size = taken[i] ? -1 : dot(by_rate + (long)i*N, by_rate + (long)i*N);
            if (size > largest) largest = size, rows[k] = i;
        }
        const double *pivot = by_rate + (long)rows[k]*N, square = dot(pivot, pivot);
        taken[rows[k]] = 1;
        changed |= !in_use[rows[k]];
        for (int i = 0; i < ROWS && square > 0; i++) {
            double *row = by_rate + (long)i*N;
            const double part = taken[i] ? 0 : dot(row, pivot)/square;
            for (int j = 0; j < N && part != 0; j++) row[j] -= part*pivot[j];
        }
    }
    memcpy(in_use, taken, sizeof taken);
    for (int i = 0, k = 0; i < GIVEN; i++) if (taken[i]) rows[k++] = i;
    return changed;
}

static void solve_leading(double *values)
{
    memcpy(N_VGetArrayPointer(work), values, sizeof y);
    SUNLinSolSolve(leading_solver, leading, work, work, 0);
    memcpy(values, N_VGetArrayPointer(work), sizeof y);
}

// Factors the differential rows by the rates over the constraints by the states, and estimates what rounding errors
// in the constraints do to each state. Returns whether the matrix is regular.
static int factor_leading(double time, const double *state)
{
    static double errors[N], effects[N];
    linearize(time, state, rate);
    for (int i = 0; i < N; i++) {
        const double *row = (i < NEEDED ? by_rate : by_state) + (long)rows[i]*N;
        errors[i] = 0;
        for (int j = 0; j < N; j++) {
            SM_ELEMENT_D(leading, i, j) = row[j];
            if (i >= NEEDED) errors[i] += DBL_EPSILON*fabs(row[j])*(1000*fabs(state[j]) + 100*fabs(time*rate[j]));
        }
    }
    if (SUNLinSolSetup(leading_solver, leading) != 0) return 0;
    for (int k = 0; k < 4; k++) {
        for (int i = 0; i < N; i++) effects[i] = copysign(errors[i], cos(2.4*i*k));
        solve_leading(effects);
        for (int j = 0; j < N; j++) noise[j] = fmax(k ? noise[j] : 0, fabs(effects[j]));
    }
    return 1;
}

// Newton's correction towards the constraints at one point, and its size in the tolerances at another.
static double correction(double time, const double *point, const double *reference, double *change)
{
    double size = 0;
    memset(change, 0, sizeof y);
    dae_constraints(time, point, rate, param, change + NEEDED);
    solve_leading(change);
    for (int j = 0; j < N; j++) size = isfinite(change[j]) ? fmax(size, fabs(change[j])/tolerance(j, reference[j])) : INFINITY;
    return size;
}

// Moves the states onto the constraints by damped Newton steps, keeping what the rows differentiate.
static int make_consistent(double time, double *state)
{
    static double change[N], trial[N], next[N];
    if (DAE_CONSTRAINTS == 0) return 1;
    for (int iteration = 0; iteration < 200 && factor_leading(time, state); iteration++) {
        const double size = correction(time, state, state, change);
        for (double damping = 1;; damping /= 2) {
            if (damping < 1e-12) return 0;
            for (int j = 0; j < N; j++) trial[j] = state[j] - damping*change[j];
            if (correction(time, trial, state, next) < fmax(size, 1)) break;
        }
        memcpy(state, trial, sizeof y);
        if (size < 10*NEWTON_TOLERANCE) return 1;
    }
    return 0;
}

// Rates that meet the differential rows and the derivative of the constraints.
static void find_rates(void)
{
    static double now[ROWS], later[ROWS], change[N];
    const double soon = fmin(t + fmax(1e-8*(limit - t), 1e4*resolution(t)), limit);
    for (int iteration = 0; iteration < 20 && factor_leading(t, y); iteration++) {
        int settled = 1;
        dae_residual(t, y, rate, param, now);
        dae_residual(soon, y, rate, param, later);
        for (int i = 0; i < N; i++) {
            const int row = rows[i];
            change[i] = i < NEEDED ? now[row] : dot(by_state + (long)row*N, rate) + (later[row] - now[row])/(soon - t);
        }
        solve_leading(change);
        for (int j = 0; j < N; j++) {
            if (isfinite(change[j])) rate[j] -= change[j];
            settled &= !(fabs(change[j]) > 1e-8*fabs(rate[j]));
        }
        if (settled) return;
    }
}

static int ida_residual(double s, N_Vector state, N_Vector slope, N_Vector out, void *unused)
{
    static double all[ROWS];
    (void)unused;
    dae_residual(fmin(origin + s, limit), N_VGetArrayPointer(state), N_VGetArrayPointer(slope), param, all);
    for (int i = 0; i < N; i++) if (!isfinite(NV_Ith_S(out, i) = all[rows[i]])) return 1;
    return 0;
}

static int ida_jacobian(double s, double cj, N_Vector state, N_Vector slope, N_Vector residual,
                        SUNMatrix out, void *unused, N_Vector work1, N_Vector work2, N_Vector work3)
{
    (void)residual; (void)unused; (void)work1; (void)work2; (void)work3;
    linearize(fmin(origin + s, limit), N_VGetArrayPointer(state), N_VGetArrayPointer(slope));
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < N; j++) SM_ELEMENT_D(out, i, j) = by_state[(long)rows[i]*N + j] + cj*by_rate[(long)rows[i]*N + j];
    }
    return 0;
}

static int ida_weights(N_Vector state, N_Vector out, void *unused)
{
    (void)unused;
    for (int j = 0; j < N; j++) NV_Ith_S(out, j) = 1/tolerance(j, NV_Ith_S(state, j));
    return 0;
}

// What an old matrix leaves in an algebraic state looks like an error of the step, however short. So renew it each step.
static int fresh_newton(SUNNonlinearSolver newton, N_Vector guess, N_Vector change, N_Vector weights, double size,
                        int renew, void *memory)
{
    return SUNNonlinSolSolve_Newton(newton, guess, change, weights, size, renew || N < LARGE, memory);
}

static void restart_ida(void)
{
    if (!make_consistent(t, y)) stop(t, "no values were found that meet the constraints.");
    find_rates();
    origin = t;
    stuck = tiny_steps = 0;
    IDAReInit(ida, 0, ida_y, ida_rate);
    if (limit > t) IDASetStopTime(ida, limit - origin);
}

// If even the shortest step fails, t moves a little way on regardless: the states may be about to cause a jump.
static void step(long count)
{
    double s = t - origin;
    if (count % RENEWAL_STEPS == 0) {
        if (choose_rows()) restart_ida();
        else if (DAE_CONSTRAINTS > 0) factor_leading(t, y);
    }
#if SUNDIALS_VERSION_MAJOR > 6 || SUNDIALS_VERSION_MINOR >= 2
    // IDA raises its order only after some equal steps, which never come if it doubles a step, fails and doubles again.
    // So at low orders the step is held at times.
    int order;
    IDAGetLastOrder(ida, &order);
    IDASetEtaFixedStepBounds(ida, 1, order <= 3 && count % 32 < 14 ? DBL_MAX : 2);
#endif
    const int flag = IDASolve(ida, limit - origin, &s, ida_y, ida_rate, IDA_ONE_STEP);
    IDAGetLastStep(ida, &last_step);
    reached = t = flag == IDA_TSTOP_RETURN ? limit : fmin(origin + s, limit);
    tiny_steps = flag < 0 || last_step < 16*resolution(t) ? tiny_steps + 1 : 0;
    if (tiny_steps > 0) find_rates();
    stuck = flag < 0 || tiny_steps > MAX_TINY_STEPS;
    if (stuck) t = fmin(t + 1e6*resolution(t), limit);
}

// The states at a time in the latest step. A step as short as the rounding of t has no polynomial to trust.
static double *at(double time)
{
    static double state[N];
    if (tiny_steps == 0 && IDAGetDky(ida, time - origin, 0, work) == 0) return memcpy(state, N_VGetArrayPointer(work), sizeof y);
    for (int j = 0; j < N; j++) state[j] = y[j] + (time - reached)*rate[j];
    return state;
}

// Whether one of the first switches differs from the modes at a time.
static int has_switched(const double *modes, int count, double time)
{
    static double now[SWITCHES + 1];
    if (count > 0) dae_switches(time, count > TIME_SWITCHES ? at(time) : y, rate, param, now);
    for (int k = 0; k < count; k++) if (fabs(now[k] - modes[k]) > 0) return 1;
    return 0;
}

// Sets the limit to the last time before the modes change, and returns a time just after.
static double locate(const double *modes, int count, double low, double high)
{
    for (double middle; high - low > resolution(high)/4 && low < (middle = (low + high)/2) && middle < high;) {
        if (has_switched(modes, count, middle)) high = middle;
        else low = middle;
    }
    limit = fmin(low, END_TIME);
    return high + resolution(high);
}

// Sets the limit to the end of the smooth piece that starts now, and returns the start of the next.
static double next_time_switch(const double *modes)
{
    const double last = END_TIME + resolution(END_TIME);
    for (double low = t, high; low < last; low = high) {
        high = fmin(low + fmax((END_TIME - START_TIME)/256, resolution(low)), last);
        if (has_switched(modes, TIME_SWITCHES, high)) return locate(modes, TIME_SWITCHES, low, high);
    }
    return limit = END_TIME;
}

// Each number gets the fewest digits that read back as it.
static void print_row(double time, const double *state)
{
    for (int j = -1; j < UNKNOWNS; j++) {
        const double value = (j < 0 ? time : state[j]) + 0.0;
        char text[32];
        for (int digits = 15; digits <= 17; digits++) {
            snprintf(text, sizeof text, "%.*g", digits, value);
            if (strtod(text, NULL) == value) break;
        }
        printf("%s%c", text, j == UNKNOWNS - 1 ? '\n' : ',');
    }
}

// At a jump, the values after it are printed.
static void integrate(void)
{
    static double modes[SWITCHES + 1];
    long steps = 0;
    for (int printed = 0; printed < OUTPUTS;) {
        dae_switches(t, y, rate, param, modes);
        double after = next_time_switch(modes);
        choose_rows();
        restart_ida();
        dae_switches(t, y, rate, param, modes);
        while (printed < OUTPUTS && output_time(printed) <= t) print_row(output_time(printed++), y);
        while (printed < OUTPUTS && limit - t > resolution(t)) {
            const double before = t;
            if (++steps > MAX_STEPS) stop(t, "it took too many steps. A switch may be chattering.");
            step(steps);
            const int crossed = has_switched(modes, SWITCHES, t);
            if (crossed) after = locate(modes, SWITCHES, before, t);
            else if (stuck && !(t == limit && limit < after))
                stop(before, "the steps became too small. The solution may end here.");
            for (; printed < OUTPUTS && output_time(printed) <= fmin(t, limit - (after - limit)); printed++) {
                double *state = at(output_time(printed));
                print_row(output_time(printed), make_consistent(output_time(printed), state) ? state : at(output_time(printed)));
            }
            if (crossed) memcpy(y, at(after), sizeof y);
        }
        t = after;
    }
}

int main(void)
{
    SUNContext context;
    if (SUNContext_Create(NULL, &context) != 0) return 1;
    t = START_TIME + (TIME_SWITCHES > 0 ? resolution(START_TIME) : 0);
    last_step = 1e-4*(END_TIME - START_TIME);
    memcpy(y, START, sizeof y);
    memcpy(rate, RATE_GUESS, sizeof rate);
    for (int i = 0; i < N; i++) rows[i] = i < NEEDED ? i : i - NEEDED + GIVEN;

    by_state = calloc((size_t)ROWS*N, sizeof(double));
    by_rate = calloc((size_t)ROWS*N, sizeof(double));
    ida_y = N_VMake_Serial(N, y, context);
    ida_rate = N_VMake_Serial(N, rate, context);
    work = N_VNew_Serial(N, context);
    leading = SUNDenseMatrix(N, N, context);
    SUNMatrix matrix = SUNDenseMatrix(N, N, context);
    ida = IDACreate(context);
    if (!by_state || !by_rate || !work || !leading || !matrix || !ida) stop(t, "there is not enough memory.");
    leading_solver = SUNLinSol_Dense(work, leading, context);
    SUNLinearSolver solver = SUNLinSol_Dense(work, matrix, context);
    SUNNonlinearSolver newton = SUNNonlinSol_Newton(work, context);
    newton->ops->solve = fresh_newton;
    if (IDAInit(ida, ida_residual, 0, ida_y, ida_rate) || IDAWFtolerances(ida, ida_weights) || IDASetNonlinearSolver(ida, newton)
        || IDASetLinearSolver(ida, solver, matrix) || IDASetJacFn(ida, ida_jacobian)) stop(t, "IDA could not be set up.");
    IDASetErrFile(ida, NULL);
    IDASetMaxStep(ida, (END_TIME - START_TIME)/10);
    IDASetMaxErrTestFails(ida, 100);
    IDASetMaxConvFails(ida, 100);
    IDASetNonlinConvCoef(ida, 0.03);

    puts(HEADER);
    integrate();

    IDAFree(&ida);
    SUNNonlinSolFree(newton);
    SUNLinSolFree(solver);
    SUNLinSolFree(leading_solver);
    SUNMatDestroy(matrix);
    SUNMatDestroy(leading);
    N_VDestroy(work);
    N_VDestroy(ida_rate);
    N_VDestroy(ida_y);
    SUNContext_Free(&context);
    free(by_rate);
    free(by_state);
    return 0;
}
`;
