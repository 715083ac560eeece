/* Networks of up to three inputs, with value, gradient and Hessian.
 *
 * One forward sweep carries the value and its three derivatives as four channels. One backward
 * sweep gives each unit's influence on the output, and then
 *     Hessian = sum over units of influence * curvature * (gradient of its input)^2,
 * which costs half as much as carrying six second derivatives forward. */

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
                           const struct kernels *kernels) {
    static const int in_order[CHANNELS] = {0, 1, 2, 3};
    double sums[CHANNELS];
    kernels->products(sweep->signal[0], SIGNAL_STRIDE, in_order, channels, layer->column,
                      layer[-1].stride, sums);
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
                         const struct kernels *kernels) {
    const int channels = channel_count(network);
    int first = 0;
    FOR(index, network->depth) {
        const struct layer *layer = &network->layers[index];
        const int start = sweep->awake_start[index], end = sweep->awake_start[index + 1];
        if (is_single(network, index)) forward_single(layer, sweep, channels, first, kernels);
        else kernels->forward(layer, sweep, channels, sweep->awake + start, end - start, first);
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
                           const struct kernels *kernels, double hessian[3][3]) {
    double *influence = sweep->signal[0], *weighted = sweep->signal[1];
    memset(influence, 0, BLOCK * sizeof(double));
    influence[0] = network->output_scale[0];
    for (int index = network->depth - 1; index >= 0; index--) {
        const struct layer *layer = &network->layers[index];
        const int width = layer->stride, start = sweep->awake_start[index];
        first -= width;
        if (layer->multiplies || layer->activation > RELU)
            kernels->bending(sweep, channel_count(network), influence, first, width, hessian);
        if (index == 0) break;
        multiply_blocks(width, weighted, influence, sweep->slope + first);
        if (is_single(network, index)) {
            const double weight = weighted[0];
            FOR_UNITS(layer[-1].stride) influence[j] = weight * layer->column[j];
            continue;
        }
        memset(influence, 0, layer[-1].stride * sizeof(double));
        kernels->products(layer->kernel, width, sweep->awake + start,
                          sweep->awake_start[index + 1] - start, weighted, width, influence);
    }
    EACH(a, 3)
        EACH(b, a) hessian[b][a] = hessian[a][b];
}

INLINE void run_network(const struct network *network, const double *point, struct jet *outputs,
                        const struct kernels *kernels) {
    struct {
        struct sweep sweep;
        double slack[8];
    } memory;
    struct sweep *sweep = (struct sweep *)(((uintptr_t)&memory + 63) & ~(uintptr_t)63);
    seed_inputs(network, point, sweep);
    const int units = sweep_forward(network, sweep, kernels);
    FOR(k, network->outputs) {
        const double scale = network->output_scale[k];
        outputs[k] = jet_constant(network->output_offset[k] + scale * sweep->signal[0][k]);
        FOR(c, network->inputs) outputs[k].gradient[c] = scale * sweep->signal[1 + c][k];
    }
    if (network->outputs == 1) sweep_backward(network, sweep, units, kernels, outputs->hessian);
}

#define DEFINE_NETWORK(suffix, attributes)                                                         \
    attributes OUT_OF_LINE void network_##suffix(const struct network *network,                    \
                                                 const double *point, struct jet *outputs) {       \
        run_network(network, point, outputs, &kernels_##suffix);                                   \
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
