static double sign(double x) { return x > 0 ? 1 : x < 0 ? -1 : x; }

static double mod(double a, double b) { return a - b*floor(a/b); }

// Unlike fmin, it does not hide a NaN.
static double minimum(double a, double b) { return a < b || isnan(a) ? a : b; }

// Unlike fmax, it does not hide a NaN.
static double maximum(double a, double b) { return a > b || isnan(a) ? a : b; }

// A derivative of a piecewise polynomial. Each row holds the start of a piece, then its coefficients.
static double tabulated(const double *table, long rows, int columns, int order, double u)
{
    long low = 0, high = rows - 1;
    while (low < high) {
        const long middle = (low + high + 1)/2;
        if (u < table[middle*columns]) high = middle - 1;
        else low = middle;
    }
    const double *piece = table + low*columns;
    double total = isnan(u) ? u : 0;
    for (int power = columns - 2; power >= order; power--) {
        double coefficient = piece[1 + power];
        for (int k = 0; k < order; k++) coefficient *= power - k;
        total = (total == 0 ? 0 : total*(u - piece[0])) + coefficient;
    }
    return total;
}

// The s at which an increasing map has the value, by bisection.
static double invert(double (*map)(double, const double *), double value, const double *param)
{
    double low = value, high = value, middle;
    for (double width = fabs(map(value, param) - value); !(map(low, param) <= value && value <= map(high, param)); width *= 2) {
        if (!(width < 1e300)) return NAN;
        if (!(map(low, param) <= value)) low = value - width;
        if (!(map(high, param) >= value)) high = value + width;
    }
    while (low < (middle = (low + high)/2) && middle < high) {
        if (map(middle, param) < value) low = middle;
        else high = middle;
    }
    return high;
}
