/* A surface of fixed shape in the pi-plane is a function of one variable. Tabulating it at load
 * makes an update's cost independent of the network's size. A table is kept only if it matches
 * the network's value and gradient to TABLE_TOLERANCE; otherwise the rows are used. */

#define TABLE_TOLERANCE 1e-11
#define TABLE_SLOPES 1.75 /* y / |x| up to just past 60 degrees, the next axis of symmetry */

OUT_OF_LINE void planar_shape(const struct surface *surface, const double *stress,
                              const struct hardened *hardened, struct shape *out) {
    sum_gauges(surface, 2, stress, hardened, out);
}

/* Returns 0 for a direction that the table does not cover. */
INLINE int table_shape(const struct shape_table *table, const double *stress, struct shape *out) {
    const double x = fabs(stress[0]), inverse = 1 / x, slope = fabs(stress[1]) * inverse;
    if (!(slope < TABLE_SLOPES)) return 0;
    const double position = slope * table->per_slope;
    const int interval = (int)position;
    const double t = position - interval, t2 = t * t;
    const double *c = table->pieces[stress[0] < 0] + 6 * interval;
    const double g = (c[0] + t * c[1]) + t2 * ((c[2] + t * c[3]) + t2 * (c[4] + t * c[5]));
    const double first = (c[1] + 2 * c[2] * t) + t2 * ((3 * c[3] + 4 * c[4] * t) + 5 * c[5] * t2);
    const double second = (2 * c[2] + 6 * c[3] * t) + t2 * (12 * c[4] + 20 * c[5] * t);
    const double bend = second * (table->per_slope * table->per_slope * inverse);
    const double x_sign = copysign(1, stress[0]), y_sign = copysign(1, stress[1]);
    clear_shape(2, out);
    out->value = x * g;
    out->gradient[0] = x_sign * (g - position * first);
    out->gradient[1] = (y_sign * table->per_slope) * first;
    out->hessian[0][0] = (slope * slope) * bend;
    out->hessian[0][1] = out->hessian[1][0] = (-x_sign * y_sign * slope) * bend;
    out->hessian[1][1] = bend;
    return 1;
}

/* The quintic with the value and two derivatives of `left` at 0 and of `right` at 1. */
static void hermite_piece(const struct shape *left, const struct shape *right, double width,
                          double *c) {
    c[0] = left->value;
    c[1] = left->gradient[1] * width;
    c[2] = 0.5 * left->hessian[1][1] * width * width;
    const double value = right->value - c[0] - c[1] - c[2];
    const double slope = right->gradient[1] * width - c[1] - 2 * c[2];
    const double bend = right->hessian[1][1] * width * width - 2 * c[2];
    c[3] = 10 * value - 4 * slope + 0.5 * bend;
    c[4] = -15 * value + 7 * slope - bend;
    c[5] = 6 * value - 3 * slope + 0.5 * bend;
}

/* Fills one side, and returns whether it is accurate. */
static int fill_table_side(struct surface *surface, const struct hardened *hardened, double x,
                           double *pieces) {
    struct shape_table *table = &surface->table;
    const double width = 1 / table->per_slope;
    struct shape left, right, exact, tabulated;
    double point[2] = {x, 0};
    planar_shape(surface, point, hardened, &right);
    right.gradient[1] = 0; /* by symmetry */
    FOR(interval, table->intervals + 1) {
        left = right;
        point[1] = (interval + 1) * width;
        planar_shape(surface, point, hardened, &right);
        hermite_piece(&left, &right, width, pieces + 6 * interval);
        const double ratio = larger(left.value, right.value) / hypot(1, interval * width);
        table->greatest_ratio = larger(table->greatest_ratio, ratio);
        /* The slope of a quintic Hermite piece errs most at about 0.28 of its width. */
        point[1] = (interval + 0.28) * width;
        if (!table_shape(table, point, &tabulated)) continue;
        planar_shape(surface, point, hardened, &exact);
        const double error =
            fabs(tabulated.value - exact.value) + fabs(tabulated.gradient[1] - exact.gradient[1]);
        if (!(error <= TABLE_TOLERANCE * exact.value)) return 0;
    }
    return 1;
}

static void tabulate_shape(struct model *model) {
    struct surface *surface = &model->surface;
    struct shape_table *table = &surface->table;
    struct hardened hardened;
    int piece = 0, two_sides = 0;
    hardening_evaluate(&model->hardening, model->hardening.outputs, 0, &piece, &hardened);
    FOR(k, surface->gauge_count) two_sides |= surface->gauges[k].one_sided;
    for (table->intervals = 128; table->intervals <= 4096; table->intervals *= 2) {
        const size_t size = 6 * (size_t)(table->intervals + 1);
        double *pieces = model_allocate(model, (1 + two_sides) * size);
        if (!pieces) break;
        table->per_slope = table->intervals / TABLE_SLOPES;
        table->pieces[0] = pieces;
        table->pieces[1] = pieces + two_sides * size;
        table->greatest_ratio = 0;
        if (fill_table_side(surface, &hardened, 1, pieces) &&
            (!two_sides || fill_table_side(surface, &hardened, -1, pieces + size)))
            return;
    }
    table->intervals = 0;
}
