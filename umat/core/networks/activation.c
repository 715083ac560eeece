/* Activations and Multiply layers with two derivatives, as loops that compilers vectorise.
 * Calls into libm would stop that, so the exponential and the logarithm are spelled out. */

/* exp(x) for x <= 0, to rounding. */
INLINE double decaying_exponential(double x) {
    static const double shifter =
        6755399441055744.0; /* adding 1.5 * 2^52 rounds to a whole number */
    const double bounded = larger(x, -200), shifted = bounded * 1.4426950408889634 + shifter;
    const double twos = shifted - shifter;
    const double rest = (bounded - twos * 0.6931471803691238) - twos * 1.9082149292705877e-10;
    /* The Taylor series in two halves, which a processor works on side by side. */
    static const double terms[14] = {1,
                                     1,
                                     1.0 / 2,
                                     1.0 / 6,
                                     1.0 / 24,
                                     1.0 / 120,
                                     1.0 / 720,
                                     1.0 / 5040,
                                     1.0 / 40320,
                                     1.0 / 362880,
                                     1.0 / 3628800,
                                     1.0 / 39916800,
                                     1.0 / 479001600,
                                     1.0 / 6227020800};
    double even = terms[12], odd = terms[13];
    EACH(k, 6) {
        even = even * (rest * rest) + terms[10 - 2 * k];
        odd = odd * (rest * rest) + terms[11 - 2 * k];
    }
    uint64_t bits;
    double power;
    memcpy(&bits, &shifted, sizeof bits);
    bits = (bits + 1023) << 52;
    memcpy(&power, &bits, sizeof power);
    return (even + rest * odd) * power;
}

/* log(1 + x) for 0 <= x <= 1, as 2 atanh(x / (2 + x)). */
INLINE double small_logarithm(double x) {
    const double ratio = x / (2 + x), square = ratio * ratio, fourth = square * square;
    double even = 0, odd = 0;
    EACH(k, 8) {
        even = even * fourth + 1.0 / (29 - 4 * k);
        odd = odd * fourth + 1.0 / (31 - 4 * k);
    }
    return 2 * ratio * (even + square * odd);
}

/* The loops below run over whole layers, which are padded to whole blocks. */
#define FOR_UNITS(width) for (long j = 0; j < ((width) & -BLOCK); j++)

INLINE void multiply_blocks(int width, double *__restrict out, const double *__restrict a,
                            const double *__restrict b) {
    FOR_UNITS(width) out[j] = a[j] * b[j];
}

/* The logistic function, of which the three smooth activations are made. It leaves
 * exp(-|stretch * input|) in `decay`. */
INLINE void logistic(int width, const double *__restrict input, double stretch,
                     double *__restrict decay, double *__restrict value, double *__restrict slope) {
    FOR_UNITS(width) {
        decay[j] = decaying_exponential(-fabs(stretch * input[j]));
        const double upper = 1 / (1 + decay[j]), lower = decay[j] * upper;
        value[j] = 0.5 + 0.5 * copysign(upper - lower, input[j]);
        slope[j] = upper * lower;
    }
}

INLINE void activate(const struct layer *layer, const double *__restrict input,
                     double *__restrict value, double *__restrict slope,
                     double *__restrict curvature) {
    const int width = layer->stride;
    if (layer->activation <= RELU) {
        const double least = layer->activation == RELU ? 0 : -HUGE_VAL;
        FOR_UNITS(width) {
            value[j] = input[j] < least ? least : input[j];
            slope[j] = input[j] > least ? 1 : 0;
            curvature[j] = 0;
        }
    } else if (layer->activation == SOFTPLUS) {
        logistic(width, input, 1, value, slope, curvature);
        FOR_UNITS(width) value[j] = 0.5 * (input[j] + fabs(input[j])) + small_logarithm(value[j]);
    } else {
        /* tanh(x) = 2 logistic(2 x) - 1 */
        const double stretch = layer->activation == TANH ? 2 : 1;
        logistic(width, input, stretch, curvature, value, slope);
        FOR_UNITS(width) {
            slope[j] *= stretch * stretch;
            curvature[j] = stretch * slope[j] * (1 - 2 * value[j]);
            value[j] = stretch * value[j] + (1 - stretch);
        }
    }
    FOR(k, layer->multiplies)
        FOR_UNITS(width) {
            curvature[j] = 2 * (slope[j] * slope[j] + value[j] * curvature[j]);
            slope[j] *= 2 * value[j];
            value[j] *= value[j];
        }
}
