#include <stdio.h>

// With the fewest digits that read back as it.
static void print_number(const char *before, double value)
{
    char text[32];
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value + 0.0);
        if (strtod(text, NULL) == value) break;
    }
    printf("%s%s", before, text);
}

static void print_row(double t, const double *values, void *unused)
{
    (void)unused;
    print_number("", t);
    for (int j = 0; j < DAE_STATES + DAE_OUTPUTS; j++) if (j < UNKNOWNS || j >= DAE_STATES) print_number(",", values[j]);
    putchar('\n');
}

int main(void)
{
    puts(HEADER);
    const dae_result result = dae_solve(NULL, print_row, NULL);
    fflush(stdout);
    if (result.status == DAE_STOPPED) fprintf(stderr, "error: The integration stopped at t = %.10g: %s\n", result.t, result.error);
    else if (result.error) fprintf(stderr, "error: %s\n", result.error);
    return result.status;
}
