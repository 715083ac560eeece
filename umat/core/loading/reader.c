/* The .nnm file, trusted in nothing. Every size is checked against the bytes that remain before
 * anything is allocated. After an error the cursor yields harmless values, so that callers need
 * test only once. */

struct cursor {
    struct model *model;
    const double *next;
    size_t left;
    const char *error;
};

static void require(struct cursor *cursor, int condition, const char *error) {
    if (!condition && !cursor->error) cursor->error = error;
}

/* NULL after an error. */
static const double *take(struct cursor *cursor, size_t count) {
    require(cursor, count <= cursor->left, "corrupt: the numbers end early");
    if (cursor->error) return NULL;
    cursor->left -= count;
    cursor->next += count;
    return cursor->next - count;
}

static double take_number(struct cursor *cursor) {
    const double *number = take(cursor, 1);
    return number ? *number : 0;
}

static int take_whole(struct cursor *cursor, int least, int most) {
    const double value = take_number(cursor);
    require(cursor, value >= least && value <= most && value == floor(value),
            "corrupt: a size or code is out of range");
    return cursor->error ? least : (int)value;
}

static void read_layer(struct cursor *cursor, int inputs, struct layer *layer) {
    layer->inputs = inputs;
    layer->outputs = take_whole(cursor, 1, MAX_WIDTH);
    layer->activation = take_whole(cursor, LINEAR, SIGMOID);
    layer->multiplies = take_whole(cursor, 0, MAX_MULTIPLIES);
    layer->stride = (layer->outputs + BLOCK - 1) / BLOCK * BLOCK;
    const double *weights = take(cursor, (size_t)(inputs + 1) * layer->outputs);
    if (!weights) return;
    layer->kernel =
        model_allocate(cursor->model, (size_t)(inputs + 1) * layer->stride + inputs + BLOCK);
    require(cursor, layer->kernel != NULL, "out of memory");
    if (!layer->kernel) return;
    layer->bias = layer->kernel + inputs * layer->stride;
    layer->column = layer->bias + layer->stride;
    FOR(i, inputs) layer->column[i] = weights[i * layer->outputs];
    FOR(i, inputs + 1)
        memcpy(layer->kernel + i * layer->stride, weights + i * layer->outputs,
               layer->outputs * sizeof(double));
}

static void read_network(struct cursor *cursor, struct network *network) {
    int width = network->inputs = take_whole(cursor, 1, 6), units = 0;
    network->depth = take_whole(cursor, 1, MAX_LAYERS);
    network->instruction_set = cursor->model->instruction_set;
    network->input_offset = take(cursor, width);
    network->input_scale = take(cursor, width);
    if (network->input_scale)
        FOR(i, width) require(cursor, network->input_scale[i] != 0, "an input scale is zero");
    FOR(index, network->depth) {
        read_layer(cursor, width, &network->layers[index]);
        width = network->layers[index].outputs;
        units += width;
        require(cursor, units <= MAX_UNITS, "a network has more than 4096 units");
    }
    network->outputs = width;
    network->output_offset = take(cursor, width);
    network->output_scale = take(cursor, width);
}

static void read_shaped_network(struct cursor *cursor, int inputs, int outputs,
                                struct network *network) {
    read_network(cursor, network);
    require(cursor, network->inputs == inputs && network->outputs == outputs,
            "a network has the wrong number of inputs or outputs");
}

static void read_potential(struct cursor *cursor, int inputs, struct network *network) {
    int curved = 0;
    read_shaped_network(cursor, inputs, 1, network);
    FOR(k, network->depth)
        curved |= network->layers[k].multiplies || network->layers[k].activation > RELU;
    require(cursor, curved, "a piecewise linear network has no second derivatives");
}

static void read_energy(struct cursor *cursor, struct energy *energy) {
    static const int inputs[] = {6, 2, 3};
    energy->kind = take_whole(cursor, ENERGY_TENSOR, ENERGY_CAM_CLAY);
    energy->pressure_shift = take_number(cursor);
    energy->least_volume = take_number(cursor);
    energy->greatest_volume = take_number(cursor);
    energy->greatest_shear = take_number(cursor);
    require(cursor, energy->least_volume <= energy->greatest_volume && energy->greatest_shear >= 0,
            "the energy's trained range is empty");
    if (energy->kind != ENERGY_CAM_CLAY) {
        read_potential(cursor, inputs[energy->kind], &energy->network);
        return;
    }
    const double *constants = energy->constants = take(cursor, 3);
    require(cursor, constants && constants[0] < 0 && constants[1] > 0 && constants[2] > 0,
            "the Cam-Clay constants are out of range");
}

static void read_gauge(struct cursor *cursor, struct surface *surface, struct gauge *gauge) {
    const int width = surface->kind == SURFACE_ORTHOTROPIC ? 6 : 3;
    gauge->count = take_whole(cursor, 1, MAX_ROWS);
    gauge->multiplies = take_whole(cursor, 1, MAX_MULTIPLIES);
    gauge->one_sided = take_whole(cursor, 0, 1);
    require(cursor, gauge->multiplies > gauge->one_sided, "a gauge's power is out of range");
    gauge->file_rows = take(cursor, (size_t)width * gauge->count);
    if (gauge->file_rows)
        FOR(r, gauge->count) {
            const double *row = gauge->file_rows + width * r;
            double size = 0;
            FOR(i, width) size += fabs(row[i]);
            surface->feels_pressure |= fabs(row[0] + row[1] + row[2]) > 1e-12 * size;
        }
}

static void read_surface(struct cursor *cursor, struct surface *surface) {
    surface->kind = take_whole(cursor, SURFACE_ISOTROPIC, SURFACE_LEVEL_SET);
    surface->dilatancy = 1;
    if (surface->kind == SURFACE_LEVEL_SET) {
        surface->inner_radius = take_number(cursor);
        surface->outer_radius = take_number(cursor);
        surface->helper = take_number(cursor);
        surface->evolves = take_whole(cursor, 0, 1);
        require(cursor, 0 < surface->inner_radius && surface->inner_radius < surface->outer_radius,
                "the level set's range of radii is empty");
        read_potential(cursor, 3, &surface->network);
        return;
    }
    surface->friction = take_number(cursor);
    surface->centre = take_number(cursor);
    surface->dilatancy = take_number(cursor);
    surface->least_mean = take_number(cursor);
    surface->greatest_mean = take_number(cursor);
    require(cursor, surface->dilatancy > 0 && surface->dilatancy <= 1,
            "the dilatancy is out of range");
    require(cursor, surface->least_mean <= surface->greatest_mean,
            "the range of pressure is empty");
    surface->feels_pressure = surface->friction != 0 || surface->centre != 0;
    surface->gauge_count = take_whole(cursor, 1, MAX_GAUGES);
    FOR(k, surface->gauge_count) read_gauge(cursor, surface, &surface->gauges[k]);
}

static void read_hardening(struct cursor *cursor, int gauges, struct hardening *law) {
    law->limit = take_number(cursor);
    law->stress_limit = take_number(cursor);
    FOR(k, 2) law->last_slopes[k] = take_number(cursor);
    require(cursor,
            law->limit >= 0 && law->stress_limit >= 0 && law->last_slopes[0] >= 0 &&
                law->last_slopes[1] >= 0,
            "the hardening's range or last slope is negative");
    law->back_stress_count = take_whole(cursor, 0, MAX_BACK_STRESSES);
    law->moduli = take(cursor, law->back_stress_count);
    if (law->moduli)
        FOR(k, law->back_stress_count)
            require(cursor, law->moduli[k] > 0, "a back stress has no positive modulus");
    law->outputs = WEIGHTS + gauges + law->back_stress_count;
    read_shaped_network(cursor, 1, law->outputs, &law->network);
    const struct layer *layers = law->network.layers;
    require(cursor,
            law->network.depth == 2 && layers[0].activation == RELU && layers[0].multiplies <= 1 &&
                layers[1].activation == LINEAR && !layers[1].multiplies,
            "the hardening network must be Dense (ReLU), [Multiply,] Dense");
}
