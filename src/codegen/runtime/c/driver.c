enum {
    RENEWAL_STEPS = 1 + N/20, // The rows are chosen anew this often.
    LARGE = 300,              // states
    MAX_STEPS = 10000000,
    MAX_TINY_STEPS = 400,
    STOP_MARGIN = 100,        // resolutions of t within which a stopping time counts as reached
    STEPS_PER_STOP = 4        // IDA looks only at the end of a step, so it takes several from one stopping time to the next.
};

static const char NO_VALUES[] = "no values were found that meet the constraints.";

static int ida_residual(double time, N_Vector state, N_Vector slope, N_Vector out, void *data)
{
    const integrator *s = data;
    const double t = fmin(s->origin + time, s->limit), *y = N_VGetArrayPointer(state), *rate = N_VGetArrayPointer(slope);
    double all[ROWS], barriers[BARRIERS + 1];
    dae_barriers(t, y, rate, s->options.param, barriers);
    for (int k = 0; k < BARRIERS; k++) if (copysign(s->sides[k] != 0, s->sides[k])*barriers[k] < 0) return 1;
    dae_residual(t, y, rate, s->options.param, all);
    for (int i = 0; i < N; i++) if (!isfinite(NV_Ith_S(out, i) = all[s->rows[i]])) return 1;
    return 0;
}

static int ida_jacobian(double time, double cj, N_Vector state, N_Vector slope, N_Vector residual,
                        SUNMatrix out, void *data, N_Vector work1, N_Vector work2, N_Vector work3)
{
    integrator *s = data;
    (void)residual; (void)work1; (void)work2; (void)work3;
    linearize(s, fmin(s->origin + time, s->limit), N_VGetArrayPointer(state), N_VGetArrayPointer(slope));
    for (int i = 0; i < N; i++) {
        const long row = (long)s->rows[i]*N;
        for (int j = 0; j < N; j++) SM_ELEMENT_D(out, i, j) = s->by_state[row + j] + cj*s->by_rate[row + j];
    }
    return 0;
}

static int ida_weights(N_Vector state, N_Vector out, void *data)
{
    for (int j = 0; j < N; j++) NV_Ith_S(out, j) = 1/tolerance(data, j, NV_Ith_S(state, j));
    return 0;
}

// What an old matrix leaves in an algebraic state looks like an error of the step, however short. So renew it each step.
static int fresh_newton(SUNNonlinearSolver newton, N_Vector guess, N_Vector change, N_Vector weights, double size,
                        int renew, void *ida)
{
    double number;
    N_Vector vector;
    void *data;
    IDAGetNonlinearSystemData(ida, &number, &vector, &vector, &vector, &vector, &vector, &number, &data);
    return ((integrator *)data)->newton(newton, guess, change, weights, size, renew || (int)N < (int)LARGE, ida);
}

static int restart(integrator *s)
{
    if (!make_consistent(s, s->t, s->y, 0)) return 0;
    find_rates(s);
    s->origin = s->t;
    s->stuck = s->tiny_steps = 0;
    IDAReInit(s->ida, 0, s->ida_y, s->ida_rate);
    return 1;
}

// The first stopping time after a time, and the one before that.
static double next_stop(const integrator *s, double time, double *previous)
{
    long low = 0, high = s->options.stop_count;
    while (low < high) {
        const long middle = (low + high)/2;
        if (s->options.stops[middle] > time + STOP_MARGIN*resolution(s, time)) high = middle;
        else low = middle + 1;
    }
    *previous = low > 0 ? s->options.stops[low - 1] : -INFINITY;
    return low < s->options.stop_count ? s->options.stops[low] : INFINITY;
}

// If even the shortest step fails, t moves a little way on regardless: the states may be about to cause a jump.
static int step(integrator *s, long count)
{
    if (count % RENEWAL_STEPS == 0) {
        const int changed = choose_rows(s);
        if (changed && !restart(s)) return 0;
        if (!changed && DAE_CONSTRAINTS > 0) factor_leading(s, s->t, s->y, 0);
    }
#if SUNDIALS_VERSION_MAJOR > 6 || SUNDIALS_VERSION_MINOR >= 2
    // IDA raises its order only after some equal steps, which never come if it doubles a step, fails and doubles again.
    // So at low orders the step is held at times.
    int order;
    IDAGetLastOrder(s->ida, &order);
    IDASetEtaFixedStepBounds(s->ida, 1, order <= 3 && count % 32 < 14 ? DBL_MAX : 2);
#endif
    dae_barriers(s->t, s->y, s->rate, s->options.param, s->sides);
    double previous, time = s->t - s->origin;
    const double stop = next_stop(s, s->t, &previous), part = (stop - previous)/STEPS_PER_STOP;
    double end = stop - s->t > 1.5*part ? s->t + part : stop;
    if (end > s->limit - STOP_MARGIN*resolution(s, s->limit)) end = s->limit;
    IDASetStopTime(s->ida, end - s->origin);
    const int flag = IDASolve(s->ida, end - s->origin, &time, s->ida_y, s->ida_rate, IDA_ONE_STEP);
    IDAGetLastStep(s->ida, &s->last_step);
    s->reached = s->t = flag == IDA_TSTOP_RETURN ? end : fmin(s->origin + time, end);
    s->tiny_steps = flag < 0 || s->last_step < 16*resolution(s, s->t) ? s->tiny_steps + 1 : 0;
    if (s->tiny_steps > 0) find_rates(s);
    s->stuck = flag < 0 || s->tiny_steps > MAX_TINY_STEPS;
    if (s->stuck) s->t = fmin(s->t + 1e6*resolution(s, s->t), s->limit);
    return 1;
}

// The states at a time in the latest step. A step as short as the rounding of t has no polynomial to trust.
static double *states_at(integrator *s, double time, double *state)
{
    if (s->tiny_steps == 0 && IDAGetDky(s->ida, time - s->origin, 0, s->work) == 0)
        return memcpy(state, N_VGetArrayPointer(s->work), sizeof s->y);
    for (int j = 0; j < N; j++) state[j] = s->y[j] + (time - s->reached)*s->rate[j];
    return state;
}

// Whether one of the first switches differs from the modes at a time.
static int has_switched(integrator *s, const double *modes, int count, double time)
{
    double now[SWITCHES + 1], state[N];
    if (count > 0) dae_switches(time, count > TIME_SWITCHES ? states_at(s, time, state) : s->y, s->rate, s->options.param, now);
    for (int k = 0; k < count; k++) if (fabs(now[k] - modes[k]) > 0) return 1;
    return 0;
}

// Sets the limit to the last time before the modes change, and returns a time just after.
static double locate(integrator *s, const double *modes, int count, double low, double high)
{
    for (double middle; high - low > resolution(s, high)/4 && low < (middle = (low + high)/2) && middle < high;) {
        if (has_switched(s, modes, count, middle)) high = middle;
        else low = middle;
    }
    s->limit = fmin(low, s->last);
    return high + resolution(s, high);
}

// Sets the limit to the end of the smooth piece that starts now, and returns the start of the next.
static double next_piece(integrator *s, const double *modes)
{
    const double beyond = s->last + resolution(s, s->last);
    for (double low = s->t, high, previous; TIME_SWITCHES > 0 && low < beyond; low = high) {
        const double stop = next_stop(s, low, &previous);
        high = fmin(low + fmax((s->last - s->first)/256, resolution(s, low)), beyond);
        high = fmin(high, stop + STOP_MARGIN/2*resolution(s, stop));
        if (has_switched(s, modes, TIME_SWITCHES, high)) return locate(s, modes, TIME_SWITCHES, low, high);
    }
    return s->limit = s->last;
}

// Infinity after the last.
static double output_time(const integrator *s, long k)
{
    const long gaps = s->options.time_count - 1;
    if (k > gaps) return INFINITY;
    if (s->options.times) return s->options.times[k];
    return k == gaps ? s->last : k == 0 ? s->first : (s->first*(gaps - k) + s->last*k)/gaps;
}

// Returns why it stopped early, or NULL.
static const char *integrate(integrator *s, dae_receiver *receive, void *data)
{
    const double *param = s->options.param;
    double modes[SWITCHES + 1], values[N + DAE_OUTPUTS];
    long steps = 0, done = 0;
    while (done < s->options.time_count) {
        dae_switches(s->t, s->y, s->rate, param, modes);
        double after = next_piece(s, modes);
        choose_rows(s);
        if (!restart(s)) return NO_VALUES;
        dae_switches(s->t, s->y, s->rate, param, modes);
        dae_outputs(s->t, memcpy(values, s->y, sizeof s->y), s->rate, param, values + N);
        while (output_time(s, done) <= s->t) receive(output_time(s, done++), values, data);
        while (done < s->options.time_count && s->limit - s->t > resolution(s, s->t)) {
            const double before = s->t;
            if (++steps > MAX_STEPS) return "it took too many steps. A switch may be chattering.";
            if (!step(s, steps)) return NO_VALUES;
            const int crossed = has_switched(s, modes, SWITCHES, s->t);
            if (crossed) after = locate(s, modes, SWITCHES, before, s->t);
            else if (s->stuck && !(s->t == s->limit && s->limit < after)) {
                s->t = before;
                return "the steps became too small. The solution may end here.";
            }
            for (double time; (time = output_time(s, done)) <= fmin(s->t, s->limit - (after - s->limit)); done++) {
                make_consistent(s, time, states_at(s, time, values), 0);
                dae_outputs(time, values, s->rate, param, values + N);
                receive(time, values, data);
            }
            if (crossed) memcpy(s->y, states_at(s, after, values), sizeof s->y);
        }
        s->t = after;
    }
    return NULL;
}

// Completes and checks the options. Returns whether the start must be worked out anew.
static int prepare(integrator *s, dae_result *result)
{
    dae_options *options = &s->options;
    int changed = 0, fixed = 0, moves_stops = 0;
    double interval[2];
    if (!options->param) options->param = dae_default_param;
    for (int k = 0; k < DAE_PARAMS; k++) {
        if (options->param[k] == dae_default_param[k]) continue;
        changed = 1, fixed |= IS_FIXED[k], moves_stops |= MOVES_STOPS[k];
    }
    dae_model_interval(0, options->param, interval);
    if (options->interval) memcpy(interval, options->interval, sizeof interval);
    s->first = interval[0], s->last = interval[1];
    if (!options->times && options->time_count == 0) {
        options->times = AT_COUNT > 0 && !options->interval ? AT : NULL;
        options->time_count = options->times ? (long)AT_COUNT : (long)POINTS;
    }
    if (!options->stops) {
        options->stops = STOPS, options->stop_count = STOPS_COUNT;
        if (MAY_PULSE && (moves_stops || s->first < dae_start_time || s->last > dae_end_time))
            result->warning = "The stopping times were found for other parameters or another interval. "
                              "A narrow pulse may be missed: pass stops.";
    }
    if (options->rtol == 0) options->rtol = RTOL;
    for (int j = 0; j < N; j++) s->atol[j] = options->atol == 0 ? ATOL[j] : options->atol;

    int valid = s->first < s->last && isfinite(s->last - s->first) && options->rtol > 0 && options->atol >= 0;
    for (long k = 0; k < options->time_count; k++)
        valid &= (k > 0 && options->times ? options->times[k - 1] : s->first) <= output_time(s, k) && output_time(s, k) <= s->last;
    for (long k = 1; k < options->stop_count; k++) valid &= options->stops[k - 1] <= options->stops[k];
    const int is_new = !options->start && (changed || s->first != dae_start_time);
    if (!valid)
        result->error = "The interval, the times in it and the stops must ascend, and the tolerances must be positive.";
    else if (fixed || (START_TIME_IS_FIXED && s->first != dae_start_time))
        result->error = "A value was changed that the form rests on. The header names these.";
    else if (is_new && START_IS_FIXED)
        result->error = "The start is known only for the model's parameters and start time. Pass one.";

    memcpy(s->y, options->start ? options->start : dae_start, sizeof s->y);
    memcpy(s->rate, dae_start_rate, sizeof s->rate);
    if (is_new) dae_start_guess(s->first, dae_start, options->param, s->y);
    s->t = s->first + (TIME_SWITCHES > 0 ? resolution(s, s->first) : 0);
    s->last_step = 1e-4*(s->last - s->first);
    for (int i = 0; i < N; i++) s->rows[i] = i < NEEDED ? i : i - NEEDED + GIVEN;
    return is_new;
}

// Failures come back as values, so SUNDIALS is told to print none.
static int create_context(SUNContext *context)
{
#if SUNDIALS_VERSION_MAJOR >= 7
    return SUNContext_Create(SUN_COMM_NULL, context) == 0 && SUNContext_ClearErrHandlers(*context) == 0;
#else
    return SUNContext_Create(NULL, context) == 0;
#endif
}

static int set_up_ida(integrator *s, SUNLinearSolver solver, SUNMatrix matrix, SUNNonlinearSolver newton)
{
#if SUNDIALS_VERSION_MAJOR < 7
    IDASetErrFile(s->ida, NULL);
#endif
    s->newton = newton->ops->solve;
    newton->ops->solve = fresh_newton;
    return !(IDASetUserData(s->ida, s) || IDAInit(s->ida, ida_residual, 0, s->ida_y, s->ida_rate)
        || IDAWFtolerances(s->ida, ida_weights) || IDASetNonlinearSolver(s->ida, newton)
        || IDASetLinearSolver(s->ida, solver, matrix) || IDASetJacFn(s->ida, ida_jacobian)
        || IDASetMaxStep(s->ida, (s->last - s->first)/10) || IDASetMaxErrTestFails(s->ida, 100)
        || IDASetMaxConvFails(s->ida, 100) || IDASetNonlinConvCoef(s->ida, 0.03));
}

static void run_ida(integrator *s, SUNContext context, int is_new, dae_receiver *receive, void *data, dae_result *result)
{
    s->ida_y = N_VMake_Serial(N, s->y, context);
    s->ida_rate = N_VMake_Serial(N, s->rate, context);
    s->work = N_VNew_Serial(N, context);
    s->leading = SUNDenseMatrix(N, N, context);
    s->ida = IDACreate(context);
    SUNMatrix matrix = SUNDenseMatrix(N, N, context);
    const int has_memory = s->ida_y && s->ida_rate && s->work && s->leading && s->ida && matrix;
    s->leading_solver = has_memory ? SUNLinSol_Dense(s->work, s->leading, context) : NULL;
    SUNLinearSolver solver = has_memory ? SUNLinSol_Dense(s->work, matrix, context) : NULL;
    SUNNonlinearSolver newton = has_memory ? SUNNonlinSol_Newton(s->work, context) : NULL;

    if (!(s->leading_solver && solver && newton && set_up_ida(s, solver, matrix, newton)))
        result->error = "IDA could not be set up.";
    else if (is_new && !keep_init(s))
        result->error = "No start was found that meets both the init values and the constraints.";
    else {
        result->error = integrate(s, receive, data);
        result->status = result->error ? DAE_STOPPED : DAE_DONE;
        result->t = fmin(s->t, s->last);
    }

    IDAFree(&s->ida);
    SUNNonlinSolFree(newton);
    SUNLinSolFree(solver);
    SUNLinSolFree(s->leading_solver);
    SUNMatDestroy(matrix);
    SUNMatDestroy(s->leading);
    N_VDestroy(s->work);
    N_VDestroy(s->ida_rate);
    N_VDestroy(s->ida_y);
}

dae_result dae_solve(const dae_options *options, dae_receiver *receive, void *data)
{
    dae_result result = {DAE_REFUSED, NAN, NULL, NULL};
    SUNContext context = NULL;
    integrator *s = calloc(1, sizeof *s);
    if (s && create_context(&context)) {
        if (options) s->options = *options;
        const int is_new = prepare(s, &result);
        if (!result.error) run_ida(s, context, is_new, receive, data, &result);
    } else result.error = "There is not enough memory.";
    if (context) SUNContext_Free(&context);
    free(s);
    return result;
}
