/* Networks of up to three inputs, with value, gradient and Hessian.
 *
 * One forward sweep carries the value and its three derivatives as four channels. One backward
 * sweep gives each unit's influence on the output, and then
 *     Hessian = sum over units of influence * curvature * (gradient of its input)^2,
 * which costs half as much as carrying six second derivatives forward. */

enum { CHANNELS = 4, MAX_PADDED_UNITS = MAX_UNITS + BLOCK * MAX_LAYERS };

struct sweep {
    double signal[CHANNELS][MAX_WIDTH + 8]; /* + 8 keeps the channels in different cache sets */
    double input[CHANNELS][MAX_PADDED_UNITS + 8];
    double slope[MAX_PADDED_UNITS], curvature[MAX_PADDED_UNITS];
    int awake[MAX_PADDED_UNITS + BLOCK]; /* for each layer, the inputs that are not switched off */
    int awake_start[MAX_LAYERS + 2];
};

/* The two products with a kernel, for one vector type. Plain loops do not keep the sums in
 * registers, and these loops are nearly all the time of a large network. */
#define DEFINE_KERNELS(suffix, attributes, vector, lanes)                                          \
    attributes static void forward_##suffix(const struct layer *layer, struct sweep *sweep,        \
                                            const int *awake, int count, int first) {              \
        for (int j = 0; j < layer->stride; j += 2 * lanes) {                                       \
            vector sums[CHANNELS][2];                                                              \
            memset(sums, 0, sizeof sums);                                                          \
            EACH(half, 2) sums[0][half] = *(const vector *)(layer->bias + j + half * lanes);       \
            FOR(k, count) {                                                                        \
                const vector *row = (const vector *)(layer->kernel + awake[k] * layer->stride + j);\
                EACH(c, CHANNELS) EACH(half, 2)                                                    \
                sums[c][half] += sweep->signal[c][awake[k]] * row[half];                           \
            }                                                                                      \
            EACH(c, CHANNELS) EACH(half, 2)                                                        \
            *(vector *)(sweep->input[c] + first + j + half * lanes) = sums[c][half];               \
        }                                                                                          \
    }                                                                                              \
    attributes static double product_##suffix(const double *a, const double *b, int count) {       \
        vector even = *(const vector *)a * *(const vector *)b;                                     \
        vector odd = *(const vector *)(a + lanes) * *(const vector *)(b + lanes);                  \
        for (int j = 2 * lanes; j < count; j += 2 * lanes) {                                       \
            even += *(const vector *)(a + j) * *(const vector *)(b + j);                           \
            odd += *(const vector *)(a + j + lanes) * *(const vector *)(b + j + lanes);            \
        }                                                                                          \
        double parts[lanes];                                                                       \
        even += odd;                                                                               \
        memcpy(parts, &even, sizeof parts);                                                        \
        UNROLLED for (int half = lanes / 2; half; half /= 2) EACH(j, half)                         \
        parts[j] += parts[j + half];                                                               \
        return parts[0];                                                                           \
    }

#if defined(__GNUC__)
DEFINE_KERNELS(portable, , two_doubles, 2)
DEFINE_KERNELS(avx2, WITH_AVX2, four_doubles, 4)
DEFINE_KERNELS(avx512, WITH_AVX512, eight_doubles, 8)
#else
DEFINE_KERNELS(portable, , double, 1)
DEFINE_KERNELS(avx2, , double, 1)
DEFINE_KERNELS(avx512, , double, 1)
#endif

typedef void forward_kernel(const struct layer *, struct sweep *, const int *, int, int);
typedef double product_kernel(const double *, const double *, int);

INLINE void seed_inputs(const struct network *network, const double *point, struct sweep *sweep) {
    FOR(i, network->inputs) {
        const double factor = 1 / network->input_scale[i];
        sweep->signal[0][i] = (point[i] - network->input_offset[i]) * factor;
        EACH(c, 3) sweep->signal[1 + c][i] = c == i ? factor : 0;
        sweep->awake[i] = i;
    }
    sweep->awake_start[0] = 0;
    sweep->awake_start[1] = network->inputs;
}

INLINE void activate_layer(const struct layer *layer, struct sweep *sweep, int first) {
    for (int start = 0; start < layer->stride; start += BLOCK) {
        struct units units;
        activate_block(layer, sweep->input[0] + first + start, &units);
        FOR(j, BLOCK) {
            sweep->signal[0][start + j] = units.value[j];
            sweep->slope[first + start + j] = units.slope[j];
            sweep->curvature[first + start + j] = units.curvature[j];
        }
        EACH(c, 3) FOR(j, BLOCK)
        sweep->signal[1 + c][start + j] = units.slope[j] * sweep->input[1 + c][first + start + j];
    }
}

/* Returns the number of units passed. */
INLINE int sweep_forward(const struct network *network, struct sweep *sweep,
                         forward_kernel *forward) {
    int first = 0;
    FOR(index, network->depth) {
        const struct layer *layer = &network->layers[index];
        int end = sweep->awake_start[index + 1];
        const int start = sweep->awake_start[index];
        forward(layer, sweep, sweep->awake + start, end - start, first);
        activate_layer(layer, sweep, first);
        const double least = layer->activation == RELU ? 0 : -HUGE_VAL;
        FOR(j, layer->outputs) {
            sweep->awake[end] = j;
            end += !(sweep->input[0][first + j] <= least);
        }
        sweep->awake_start[index + 2] = end;
        first += layer->stride;
    }
    return first;
}

/* Adds the Hessian of the first output. The signals are spent, and serve as scratch. */
INLINE void sweep_backward(const struct network *network, struct sweep *sweep, int first,
                           product_kernel *product, double hessian[3][3]) {
    double *influence = sweep->signal[0], *weighted = sweep->signal[1];
    memset(influence, 0, network->layers[network->depth - 1].stride * sizeof(double));
    influence[0] = network->output_scale[0];
    for (int index = network->depth - 1; index >= 0; index--) {
        const struct layer *layer = &network->layers[index];
        const int width = layer->stride;
        first -= width;
        if (layer->multiplies || layer->activation > RELU) FOR(a, network->inputs) {
                const double *along = sweep->input[1 + a] + first;
                FOR(j, width) weighted[j] = influence[j] * sweep->curvature[first + j] * along[j];
                FOR(b, a + 1) hessian[a][b] += product(weighted, sweep->input[1 + b] + first, width);
            }
        if (index == 0) break;
        FOR(j, width) weighted[j] = influence[j] * sweep->slope[first + j];
        memset(influence, 0, layer[-1].stride * sizeof(double));
        for (int k = sweep->awake_start[index]; k < sweep->awake_start[index + 1]; k++) {
            const double *row = layer->kernel + sweep->awake[k] * width;
            influence[sweep->awake[k]] =
                layer->outputs == 1 ? row[0] * weighted[0] : product(row, weighted, width);
        }
    }
    EACH(a, 3) EACH(b, a) hessian[b][a] = hessian[a][b];
}

INLINE void run_network(const struct network *network, const double *point, struct jet *outputs,
                        forward_kernel *forward, product_kernel *product) {
    char memory[sizeof(struct sweep) + 64];
    struct sweep *sweep = (struct sweep *)(((uintptr_t)memory + 63) & ~(uintptr_t)63);
    seed_inputs(network, point, sweep);
    const int units = sweep_forward(network, sweep, forward);
    FOR(k, network->outputs) {
        const double scale = network->output_scale[k];
        outputs[k] = jet_constant(network->output_offset[k] + scale * sweep->signal[0][k]);
        EACH(c, 3) outputs[k].gradient[c] = scale * sweep->signal[1 + c][k];
    }
    if (network->outputs == 1) sweep_backward(network, sweep, units, product, outputs->hessian);
}

#define DEFINE_NETWORK(suffix, attributes)                                                         \
    attributes OUT_OF_LINE void network_##suffix(const struct network *network,                    \
                                                 const double *point, struct jet *outputs) {       \
        run_network(network, point, outputs, forward_##suffix, product_##suffix);                  \
    }
DEFINE_NETWORK(portable, )
DEFINE_NETWORK(avx2, WITH_AVX2)
DEFINE_NETWORK(avx512, WITH_AVX512)

/* outputs[network->outputs]. Only a network with one output gets its Hessian. */
static void network_evaluate(const struct network *network, const double *point,
                             struct jet *outputs) {
    if (network->instruction_set == AVX512) network_avx512(network, point, outputs);
    else if (network->instruction_set == AVX2) network_avx2(network, point, outputs);
    else network_portable(network, point, outputs);
}
