/* Activations and Multiply layers with two derivatives, as loops that compilers vectorise.
 * Calls into libm would stop that, so the exponential and the logarithm are spelled out. */

/* exp(x) for x <= 0, to rounding. */
INLINE double decaying_exponential(double x) {
    static const double shifter = 6755399441055744.0; /* adding 1.5 * 2^52 rounds to a whole number */
    const double bounded = larger(x, -200), shifted = bounded * 1.4426950408889634 + shifter;
    const double twos = shifted - shifter;
    const double rest = (bounded - twos * 0.6931471803691238) - twos * 1.9082149292705877e-10;
    double series = 1;
    EACH(k, 7) series = 1 + series * rest * (1.0 / (13 - k));
    EACH(k, 6) series = 1 + series * rest * (1.0 / (6 - k));
    uint64_t bits;
    double power;
    memcpy(&bits, &shifted, sizeof bits);
    bits = (bits + 1023) << 52;
    memcpy(&power, &bits, sizeof power);
    return series * power;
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

struct units {
    double value[BLOCK], slope[BLOCK], curvature[BLOCK];
};

/* The logistic function, of which the three smooth activations are made. */
INLINE void logistic_block(const double *input, double stretch, double *decay, struct units *out) {
    FOR(j, BLOCK) {
        decay[j] = decaying_exponential(-fabs(stretch * input[j]));
        const double upper = 1 / (1 + decay[j]), lower = decay[j] * upper;
        const double centred = copysign(upper - lower, input[j]);
        out->value[j] = 0.5 + 0.5 * centred;
        out->slope[j] = upper * lower;
        out->curvature[j] = -centred * upper * lower;
    }
}

INLINE void activate_block(const struct layer *layer, const double *input, struct units *out) {
    double decay[BLOCK];
    if (layer->activation <= RELU) {
        const double least = layer->activation == RELU ? 0 : -HUGE_VAL;
        FOR(j, BLOCK) {
            out->value[j] = input[j] < least ? least : input[j];
            out->slope[j] = input[j] > least ? 1 : 0;
            out->curvature[j] = 0;
        }
    } else
        logistic_block(input, layer->activation == TANH ? 2 : 1, decay, out);
    if (layer->activation == SOFTPLUS) FOR(j, BLOCK) {
            out->curvature[j] = out->slope[j];
            out->slope[j] = out->value[j];
            out->value[j] = 0.5 * (input[j] + fabs(input[j])) + small_logarithm(decay[j]);
        }
    if (layer->activation == TANH) FOR(j, BLOCK) {
            out->value[j] = 2 * out->value[j] - 1;
            out->slope[j] *= 4;
            out->curvature[j] *= 8;
        }
    FOR(k, layer->multiplies) FOR(j, BLOCK) {
        const double value = out->value[j], slope = out->slope[j];
        out->curvature[j] = 2 * (slope * slope + value * out->curvature[j]);
        out->slope[j] = 2 * value * slope;
        out->value[j] = value * value;
    }
}
