// The driver: IDA on all the constraints and a choice of the differential rows.

// What is zero or NULL comes from the model.
typedef struct {
    const double *param;    // DAE_PARAMS values
    const double *start;    // DAE_STATES values, which are moved onto the constraints
    const double *interval; // The first time and the last
    const double *times;    // The output times, ascending. Without them, time_count equally spaced ones.
    long time_count;
    const double *stops;    // Times that no step passes, ascending
    long stop_count;
    double rtol, atol;
} dae_options;

enum { DAE_DONE = 0, DAE_REFUSED = 2, DAE_STOPPED = 4 };

typedef struct {
    int status;
    double t;                    // The time that was reached
    const char *error, *warning; // NULL where there is none
} dae_result;

// Gets each output time with the states there, followed by DAE_OUTPUTS outputs. At a jump, the values after it.
typedef void dae_receiver(double t, const double *values, void *data);

// It keeps no state between calls, so threads may call it at once. The options may be NULL.
dae_result dae_solve(const dae_options *options, dae_receiver *receive, void *data);
