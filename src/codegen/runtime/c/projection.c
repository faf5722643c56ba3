// These headers come late, so that their macros meet no name of the model's.
#include <float.h>
#include <stdlib.h>
#include <string.h>

#include <ida/ida.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunnonlinsol/sunnonlinsol_newton.h>

enum { N = DAE_STATES, GIVEN = DAE_DIFFERENTIAL_ROWS, ROWS = GIVEN + DAE_CONSTRAINTS, NEEDED = N - DAE_CONSTRAINTS };

// The local errors of a multistep method add up, so IDA gets this part of the tolerances, if it integrates anything.
static const double TIGHTENING = NEEDED > 0 ? 1e-3 : 1;
static const double NEWTON_TOLERANCE = 0.01;
// An init value may miss the constraints by so many tolerances.
static const double INIT_SLACK = 5;

typedef struct {
    dae_options options;
    double first, last, atol[N];
    double t, y[N], rate[N], peak[N], noise[N], sides[BARRIERS + 1];
    // IDA counts time from the origin, which keeps its first small steps exact. No step passes the limit.
    double origin, reached, limit, last_step;
    int rows[N], in_use[ROWS], stuck, tiny_steps;
    double by_state[(long)ROWS*N], by_rate[(long)ROWS*N];
    void *ida;
    int (*newton)(SUNNonlinearSolver, N_Vector, N_Vector, N_Vector, double, int, void *);
    N_Vector ida_y, ida_rate, work;
    SUNMatrix leading;
    SUNLinearSolver leading_solver;
} integrator;

static double resolution(const integrator *s, double time)
{
    return 4*DBL_EPSILON*fmax(fmax(fabs(time), fabs(s->first)), 1e-12*(s->last - s->first));
}

static double tolerance(const integrator *s, int j, double value)
{
    return TIGHTENING*s->atol[j] + fmax(TIGHTENING*s->options.rtol, 100*DBL_EPSILON)*fabs(value) + s->noise[j];
}

static double dot(const double *a, const double *b)
{
    double sum = 0;
    for (int j = 0; j < N; j++) sum += a[j]*b[j];
    return sum;
}

static void linearize(integrator *s, double time, const double *state, const double *slope)
{
    dae_jacobian_state(time, state, slope, s->options.param, s->by_state);
    dae_jacobian_rate(time, state, slope, s->options.param, s->by_rate);
    for (long k = 0; k < (long)ROWS*N; k++) {
        if (!isfinite(s->by_state[k])) s->by_state[k] = 0;
        if (!isfinite(s->by_rate[k])) s->by_rate[k] = 0;
    }
}

// Gram-Schmidt: first the constraints, then each time the differential row of which most is left.
// Rows and columns are scaled, so that units do not matter. Returns whether the choice changed.
static int choose_rows(integrator *s)
{
    int taken[ROWS] = {0}, changed = 0, *rows = s->rows;
    double *matrix = s->by_rate;
    if ((int)GIVEN == (int)NEEDED) return 0;
    linearize(s, s->t, s->y, s->rate);
    for (int j = 0; j < N; j++) s->peak[j] = fmax(s->peak[j], fabs(s->y[j]));
    for (int i = 0; i < ROWS; i++) {
        double *row = matrix + (long)i*N, *other = s->by_state + (long)i*N;
        for (int j = 0; j < N; j++) {
            const double scale = s->peak[j] + s->atol[j]/s->options.rtol;
            row[j] = (i < GIVEN ? row[j] : other[j])*scale;
            other[j] *= scale;
        }
        // A row in use stays until another is clearly better.
        const double size = sqrt(dot(row, row)) + 1e-3*s->last_step*sqrt(dot(other, other)) + DBL_MIN;
        for (int j = 0; j < N; j++) row[j] *= (1 + s->in_use[i])/size;
    }
    for (int k = N - 1; k >= 0; k--) {
        double largest = -1;
        for (int i = 0; i < GIVEN && k < NEEDED; i++) {
            const double size = taken[i] ? -1 : dot(matrix + (long)i*N, matrix + (long)i*N);
            if (size > largest) largest = size, rows[k] = i;
        }
        const double *pivot = matrix + (long)rows[k]*N, square = dot(pivot, pivot);
        taken[rows[k]] = 1;
        changed |= !s->in_use[rows[k]];
        for (int i = 0; i < ROWS && square > 0; i++) {
            double *row = matrix + (long)i*N;
            const double part = taken[i] ? 0 : dot(row, pivot)/square;
            for (int j = 0; j < N && part != 0; j++) row[j] -= part*pivot[j];
        }
    }
    memcpy(s->in_use, taken, sizeof taken);
    for (int i = 0, k = 0; i < GIVEN; i++) if (taken[i]) rows[k++] = i;
    return changed;
}

static void solve_leading(integrator *s, double *values)
{
    memcpy(N_VGetArrayPointer(s->work), values, sizeof s->y);
    SUNLinSolSolve(s->leading_solver, s->leading, s->work, s->work, 0);
    memcpy(values, N_VGetArrayPointer(s->work), sizeof s->y);
}

// Factors the differential rows by the rates, or the held states, over the constraints by the states. It also estimates
// what rounding errors in the constraints do to each state. Returns whether the matrix is regular.
static int factor_leading(integrator *s, double time, const double *state, int holds)
{
    double errors[N] = {0}, effects[N];
    linearize(s, time, state, s->rate);
    for (int i = 0, held = -1; i < N; i++) {
        const double *row = (i < NEEDED ? s->by_rate : s->by_state) + (long)s->rows[i]*N;
        if (holds && i < NEEDED) while (!IS_HELD[++held]) {}
        for (int j = 0; j < N; j++) {
            SM_ELEMENT_D(s->leading, i, j) = holds && i < NEEDED ? j == held : row[j];
            if (i >= NEEDED) errors[i] += DBL_EPSILON*fabs(row[j])*(1000*fabs(state[j]) + 100*fabs(time*s->rate[j]));
        }
    }
    if (SUNLinSolSetup(s->leading_solver, s->leading) != 0) return 0;
    for (int k = 0; k < 4; k++) {
        for (int i = 0; i < N; i++) effects[i] = copysign(errors[i], cos(2.4*i*k));
        solve_leading(s, effects);
        for (int j = 0; j < N; j++) s->noise[j] = fmax(k ? s->noise[j] : 0, fabs(effects[j]));
    }
    return 1;
}

// Newton's correction towards the constraints at one point, and its size in the tolerances at another.
static double correction(integrator *s, double time, const double *point, const double *reference, double *change)
{
    double size = 0;
    memset(change, 0, sizeof s->y);
    dae_constraints(time, point, s->rate, s->options.param, change + NEEDED);
    solve_leading(s, change);
    for (int j = 0; j < N; j++)
        size = isfinite(change[j]) ? fmax(size, fabs(change[j])/tolerance(s, j, reference[j])) : INFINITY;
    return size;
}

// Moves the states onto the constraints by damped Newton steps. They stay as they were if that fails.
static int make_consistent(integrator *s, double time, double *result, int holds)
{
    double state[N], change[N], trial[N], next[N];
    if (DAE_CONSTRAINTS == 0) return 1;
    memcpy(state, result, sizeof state);
    for (int iteration = 0; iteration < 200 && factor_leading(s, time, state, holds); iteration++) {
        const double size = correction(s, time, state, state, change);
        for (double damping = 1;; damping /= 2) {
            if (damping < 1e-12) return 0;
            for (int j = 0; j < N; j++) trial[j] = state[j] - damping*change[j];
            if (correction(s, time, trial, state, next) < fmax(size, 1)) break;
        }
        memcpy(state, trial, sizeof state);
        if (size < 10*NEWTON_TOLERANCE) {
            memcpy(result, state, sizeof state);
            return 1;
        }
    }
    return 0;
}

// Works out the states that the model's init values leave open.
static int keep_init(integrator *s)
{
    double wanted[N];
    memcpy(wanted, s->y, sizeof wanted);
    choose_rows(s);
    for (int holds = 0; holds <= 1; holds++) {
        memcpy(s->y, wanted, sizeof wanted);
        int kept = make_consistent(s, s->t, s->y, holds);
        for (int j = 0; j < N; j++)
            kept &= fabs(s->y[j] - wanted[j])*IS_GIVEN[j] <= INIT_SLACK*(s->atol[j] + s->options.rtol*fabs(wanted[j]));
        if (kept) return 1;
    }
    return 0;
}

// Rates that meet the differential rows and the derivative of the constraints.
static void find_rates(integrator *s)
{
    double now[ROWS], later[ROWS], change[N];
    const double t = s->t, soon = fmin(t + fmax(1e-8*(s->limit - t), 1e4*resolution(s, t)), s->limit);
    for (int iteration = 0; iteration < 20 && factor_leading(s, t, s->y, 0); iteration++) {
        int settled = 1;
        dae_residual(t, s->y, s->rate, s->options.param, now);
        dae_residual(soon, s->y, s->rate, s->options.param, later);
        for (int i = 0; i < N; i++) {
            const int row = s->rows[i];
            const double drift = (later[row] - now[row])/(soon - t);
            change[i] = i < NEEDED ? now[row] : dot(s->by_state + (long)row*N, s->rate) + drift;
        }
        solve_leading(s, change);
        for (int j = 0; j < N; j++) {
            if (isfinite(change[j])) s->rate[j] -= change[j];
            settled &= !(fabs(change[j]) > 1e-8*fabs(s->rate[j]));
        }
        if (settled) return;
    }
}
