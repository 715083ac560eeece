/* Networks of up to three inputs, with value, gradient and Hessian.
 *
 * One forward sweep carries the value and its three derivatives as four channels. One backward
 * sweep gives each unit's influence on the output, and then
 *     Hessian = sum over units of influence * curvature * (gradient of its input)^2,
 * which costs half as much as carrying six second derivatives forward. */

enum { CHANNELS = 4, MAX_PADDED_UNITS = MAX_UNITS + BLOCK * MAX_LAYERS };
/* + 8 keeps the channels in different sets of the cache. */
enum { SIGNAL_STRIDE = MAX_WIDTH + 8, INPUT_STRIDE = MAX_PADDED_UNITS + 8 };
static const int IN_ORDER[CHANNELS] = {0, 1, 2, 3};

struct sweep {
    double signal[CHANNELS][SIGNAL_STRIDE];
    double input[CHANNELS][INPUT_STRIDE];
    double slope[MAX_PADDED_UNITS], curvature[MAX_PADDED_UNITS];
    int awake[MAX_PADDED_UNITS + BLOCK]; /* for each layer, the inputs that are not switched off */
    int awake_start[MAX_LAYERS + 2];
};

/* The products with a kernel, for one vector type. Plain loops do not keep the sums in registers,
 * and these loops are nearly all the time of a large network. */
#define DEFINE_KERNELS(suffix, attributes, vector, lanes)                                          \
    attributes INLINE void forward_##suffix(const struct layer *layer, struct sweep *sweep,        \
                                            const int channels, const int *awake, int count,       \
                                            int first) {                                           \
        const int stride = layer->stride;                                                          \
        for (int j = 0; j < stride; j += 2 * lanes) {                                              \
            const vector *bias = (const vector *)(layer->bias + j);                                \
            vector sums[CHANNELS][2];                                                              \
            EACH(c, channels)                                                                      \
                EACH(half, 2) sums[c][half] = bias[half] * (c ? 0.0 : 1.0);                        \
            FOR(k, count) {                                                                        \
                const long i = awake[k];                                                           \
                const vector *row = (const vector *)(layer->kernel + i * stride + j);              \
                EACH(c, channels)                                                                  \
                    EACH(half, 2) sums[c][half] += sweep->signal[c][i] * row[half];                \
            }                                                                                      \
            EACH(c, channels) {                                                                    \
                vector *out = (vector *)(sweep->input[c] + first + j);                             \
                EACH(half, 2) out[half] = sums[c][half];                                           \
            }                                                                                      \
        }                                                                                          \
    }                                                                                              \
    attributes INLINE double product_##suffix(const double *a, const double *b, int count) {       \
        vector even = *(const vector *)a * *(const vector *)b;                                     \
        vector odd = *(const vector *)(a + lanes) * *(const vector *)(b + lanes);                  \
        for (int j = 2 * lanes; j < count; j += 2 * lanes) {                                       \
            even += *(const vector *)(a + j) * *(const vector *)(b + j);                           \
            odd += *(const vector *)(a + j + lanes) * *(const vector *)(b + j + lanes);            \
        }                                                                                          \
        even += odd;                                                                               \
        return SUM_OF_##lanes(even);                                                               \
    }                                                                                              \
    attributes static void forward_kernel_##suffix(const struct layer *layer, struct sweep *sweep, \
                                                   int channels, const int *awake, int count,      \
                                                   int first) {                                    \
        if (channels == CHANNELS) forward_##suffix(layer, sweep, CHANNELS, awake, count, first);   \
        else forward_##suffix(layer, sweep, CHANNELS - 1, awake, count, first);                    \
    }                                                                                              \
    attributes static void products_##suffix(const double *rows, int stride, const int *chosen,    \
                                             int count, const double *other, int width,            \
                                             double *out) {                                        \
        FOR(k, count) out[chosen[k]] = product_##suffix(rows + chosen[k] * stride, other, width);  \
    }

#define SUM_OF_1(v) (v)
#define SUM_OF_2(v) (v[0] + v[1])
#define SUM_OF_4(v) ((v[0] + v[2]) + (v[1] + v[3]))
#define SUM_OF_8(v) (((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7])))

#if defined(__GNUC__)
DEFINE_KERNELS(portable, , two_doubles, 2)
DEFINE_KERNELS(avx2, WITH_AVX2, four_doubles, 4)
DEFINE_KERNELS(avx512, WITH_AVX512, eight_doubles, 8)
#else
DEFINE_KERNELS(portable, , double, 1)
DEFINE_KERNELS(avx2, , double, 1)
DEFINE_KERNELS(avx512, , double, 1)
#endif

typedef void forward_kernel(const struct layer *, struct sweep *, int, const int *, int, int);
typedef void products_kernel(const double *, int, const int *, int, const double *, int, double *);

INLINE int channel_count(const struct network *network) {
    return network->inputs == 3 ? CHANNELS : CHANNELS - 1;
}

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

INLINE void activate_layer(const struct layer *layer, struct sweep *sweep, int channels,
                           int first) {
    const double *slope = sweep->slope + first;
    activate(layer, sweep->input[0] + first, sweep->signal[0], sweep->slope + first,
             sweep->curvature + first);
    for (int c = 1; c < channels; c++)
        multiply_blocks(layer->stride, sweep->signal[c], slope, sweep->input[c] + first);
}

/* A layer with one output is a few long sums, and not many short ones. */
INLINE int is_single(const struct network *network, int index) {
    return index > 0 && network->layers[index].outputs == 1;
}

INLINE void forward_single(const struct layer *layer, struct sweep *sweep, int channels, int first,
                           products_kernel *products) {
    double sums[CHANNELS];
    products(sweep->signal[0], SIGNAL_STRIDE, IN_ORDER, channels, layer->column, layer[-1].stride,
             sums);
    FOR(c, channels) {
        FOR(j, BLOCK) sweep->input[c][first + j] = 0;
        sweep->input[c][first] = sums[c] + (c ? 0 : layer->bias[0]);
    }
}

/* Lists the units that a ReLU has not switched off, and returns where the list ends. */
INLINE int list_awake(const struct layer *layer, const double *input, int *awake, int end) {
    const double least = layer->activation == RELU ? 0 : -HUGE_VAL;
    FOR(j, layer->outputs) {
        awake[end] = j;
        end += !(input[j] <= least);
    }
    return end;
}

/* Returns the number of units passed. */
INLINE int sweep_forward(const struct network *network, struct sweep *sweep,
                         forward_kernel *forward, products_kernel *products) {
    const int channels = channel_count(network);
    int first = 0;
    FOR(index, network->depth) {
        const struct layer *layer = &network->layers[index];
        const int start = sweep->awake_start[index], end = sweep->awake_start[index + 1];
        if (is_single(network, index)) forward_single(layer, sweep, channels, first, products);
        else forward(layer, sweep, channels, sweep->awake + start, end - start, first);
        activate_layer(layer, sweep, channels, first);
        const int is_needed = index + 1 < network->depth && !is_single(network, index + 1);
        sweep->awake_start[index + 2] =
            is_needed ? list_awake(layer, sweep->input[0] + first, sweep->awake, end) : end;
        first += layer->stride;
    }
    return first;
}

/* Adds the Hessian of the first output. The signals are spent, and serve as scratch. */
INLINE void sweep_backward(const struct network *network, struct sweep *sweep, int first,
                           products_kernel *products, double hessian[3][3]) {
    double *influence = sweep->signal[0], *weighted = sweep->signal[1], *bent = sweep->signal[2];
    memset(influence, 0, BLOCK * sizeof(double));
    influence[0] = network->output_scale[0];
    for (int index = network->depth - 1; index >= 0; index--) {
        const struct layer *layer = &network->layers[index];
        const int width = layer->stride, start = sweep->awake_start[index];
        first -= width;
        multiply_blocks(width, bent, influence, sweep->curvature + first);
        if (layer->multiplies || layer->activation > RELU)
            FOR(a, network->inputs) {
                double row[3];
                multiply_blocks(width, weighted, bent, sweep->input[1 + a] + first);
                products(sweep->input[1] + first, INPUT_STRIDE, IN_ORDER, a + 1, weighted, width,
                         row);
                FOR(b, a + 1) hessian[a][b] += row[b];
            }
        if (index == 0) break;
        multiply_blocks(width, weighted, influence, sweep->slope + first);
        if (is_single(network, index)) {
            const double weight = weighted[0];
            FOR_UNITS(layer[-1].stride) influence[j] = weight * layer->column[j];
            continue;
        }
        memset(influence, 0, layer[-1].stride * sizeof(double));
        products(layer->kernel, width, sweep->awake + start, sweep->awake_start[index + 1] - start,
                 weighted, width, influence);
    }
    EACH(a, 3)
        EACH(b, a) hessian[b][a] = hessian[a][b];
}

INLINE void run_network(const struct network *network, const double *point, struct jet *outputs,
                        forward_kernel *forward, products_kernel *products) {
    struct {
        struct sweep sweep;
        double slack[8];
    } memory;
    struct sweep *sweep = (struct sweep *)(((uintptr_t)&memory + 63) & ~(uintptr_t)63);
    seed_inputs(network, point, sweep);
    const int units = sweep_forward(network, sweep, forward, products);
    FOR(k, network->outputs) {
        const double scale = network->output_scale[k];
        outputs[k] = jet_constant(network->output_offset[k] + scale * sweep->signal[0][k]);
        FOR(c, network->inputs) outputs[k].gradient[c] = scale * sweep->signal[1 + c][k];
    }
    if (network->outputs == 1) sweep_backward(network, sweep, units, products, outputs->hessian);
}

#define DEFINE_NETWORK(suffix, attributes)                                                         \
    attributes OUT_OF_LINE void network_##suffix(const struct network *network,                    \
                                                 const double *point, struct jet *outputs) {       \
        run_network(network, point, outputs, forward_kernel_##suffix, products_##suffix);          \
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
