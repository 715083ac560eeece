/* Only a level set's zero and its normal there decide a stress. So its radius is tabulated at load
 * over cos 3 theta and the plastic strain, as a cubic spline, and the network then costs nothing.
 * A table is kept only if it matches the network; otherwise polar.c evaluates that each time. */

/* Relative to the radius: for it, and for its slope by cos 3 theta. */
#define RADIUS_TOLERANCE 2e-8
#define RADIUS_SLOPE_TOLERANCE 1e-6
/* The rows are even in the root of (peeq + this share of its range), and so dense after yield. */
#define EARLY_ROWS 0.01
/* The spline's coefficients need the radii this many cells past each edge. */
enum { MARGIN = 3, FEWEST_CELLS = 64, MOST_CELLS = 256, MAX_ROOT_STEPS = 30 };

struct radius {
    double value, by_cos, by_cos_twice, by_peeq, by_both;
};

/* The four cubic B-splines on a cell, times six, with two derivatives. */
INLINE void spline_weights(double t, double weights[3][4]) {
    static const double terms[4][4] = {{1, 4, 1, 0}, {-3, 0, 3, 0}, {3, -6, 3, 0}, {-1, 3, -3, 1}};
    EACH(k, 4) {
        weights[0][k] = (terms[0][k] + t * terms[1][k]) + t * t * (terms[2][k] + t * terms[3][k]);
        weights[1][k] = terms[1][k] + t * (2 * terms[2][k] + 3 * t * terms[3][k]);
        weights[2][k] = 2 * terms[2][k] + 6 * t * terms[3][k];
    }
}

INLINE int cell_at(const struct radius_table *table, double position) {
    return (int)smaller(larger(position, 0), table->cells - 1);
}

INLINE double row_position(const struct radius_table *table, double root) {
    return (root - table->first_root) * table->per_root;
}

/* `peeq` lies within the trained range. */
INLINE struct radius table_radius(const struct radius_table *table, double cos3, double peeq) {
    const double root = sqrt(peeq + table->peeq_offset), per_cos = 0.5 * table->cells;
    const double down = row_position(table, root), across = (cos3 + 1) * per_cos;
    const int row = cell_at(table, down), column = cell_at(table, across);
    const int stride = table->cells + 1 + 2 * MARGIN;
    const double *corner = table->spline + (row + MARGIN - 1) * stride + column + MARGIN - 1;
    double by_row[3][4], by_column[3][4], level[4], rising[4];
    spline_weights(down - row, by_row);
    spline_weights(across - column, by_column);
    EACH(k, 4) {
        const double four[4] = {corner[k], corner[k + stride], corner[k + 2 * stride],
                                corner[k + 3 * stride]};
        level[k] = dot(4, by_row[0], four);
        rising[k] = dot(4, by_row[1], four);
    }
    const double per_peeq = 0.5 * table->per_root / root;
    const struct radius found = {dot(4, level, by_column[0]), dot(4, level, by_column[1]) * per_cos,
                                 dot(4, level, by_column[2]) * per_cos * per_cos,
                                 dot(4, rising, by_column[0]) * per_peeq,
                                 dot(4, rising, by_column[1]) * per_cos * per_peeq};
    return found;
}

/* Past its trained range, or if it never hardens itself, a level set grows with the size. */
INLINE int hardens_itself(const struct model *model, double peeq) {
    return model->surface.evolves && peeq < model->hardening.limit;
}

/* No stress whose radius in the pi-plane is below this yields. */
INLINE double least_radius(const struct model *model, double peeq, double size) {
    const struct radius_table *table = &model->surface.radii;
    const double root = sqrt(smaller(peeq, model->hardening.limit) + table->peeq_offset);
    const double least = table->least[cell_at(table, row_position(table, root))];
    return hardens_itself(model, peeq) ? least : least * size / model->surface.reference_size;
}

/* The level set as the gauge  rho q(theta, peeq),  where q is the size over the surface's radius.
 * It has the same zero, and there the same work-conjugate flow. */
INLINE void radius_shape(const struct model *model, const double *stress, double peeq,
                         const struct hardened *hardened, struct shape *out) {
    const double squared = larger(dot(2, stress, stress), LEAST_POWER_SUM), rho = sqrt(squared);
    const double inverse = rho * (1 / squared);
    const double cosine = stress[0] * inverse, sine = stress[1] * inverse;
    const double cos3 = cosine * (4 * cosine * cosine - 3), turn = 3 * sine * (4 * sine * sine - 3);
    const double limit = model->hardening.limit;
    const struct radius r = table_radius(&model->surface.radii, cos3, smaller(peeq, limit));
    const int is_own = hardens_itself(model, peeq);
    const double per_radius = 1 / r.value, within = peeq < limit ? per_radius : 0;
    const double q = (is_own ? hardened->value[SIZE] : model->surface.reference_size) * per_radius;
    const double q_rate = (is_own ? hardened->rate[SIZE] * per_radius : 0) - q * r.by_peeq * within;
    /* The first two derivatives of the radius by theta, over the radius. */
    const double slope = r.by_cos * turn * per_radius;
    const double bend = (r.by_cos_twice * turn * turn - 9 * cos3 * r.by_cos) * per_radius;
    const double slope_rate = (r.by_both * turn - slope * r.by_peeq) * within;
    const double sideways = -q * slope, sideways_rate = -q_rate * slope - q * slope_rate;
    const double curvature = q * (1 + 2 * slope * slope - bend) * inverse;
    out->value = rho * q;
    out->rate = rho * q_rate;
    out->gradient[0] = q * cosine - sideways * sine;
    out->gradient[1] = q * sine + sideways * cosine;
    out->gradient_rate[0] = q_rate * cosine - sideways_rate * sine;
    out->gradient_rate[1] = q_rate * sine + sideways_rate * cosine;
    out->hessian[0][0] = curvature * sine * sine;
    out->hessian[0][1] = out->hessian[1][0] = -curvature * sine * cosine;
    out->hessian[1][1] = curvature * cosine * cosine;
}

/* Newton along the radius from `found->value`, at a place counted in cells. Returns whether the
 * network has a zero there, within the radii that it knows. */
static int network_radius(const struct surface *surface, double row, double column,
                          struct radius *found) {
    const struct radius_table *table = &surface->radii;
    const double root = table->first_root + row / table->per_root;
    double point[3] = {found->value, 2 * column / table->cells - 1,
                       root * root - table->peeq_offset};
    FOR(count, MAX_ROOT_STEPS) {
        struct jet f;
        network_evaluate(&surface->network, point, &f);
        const double change = (surface->helper * point[1] - f.value) / f.gradient[0];
        point[0] += change;
        if (!(f.gradient[0] > 0 && point[0] > surface->inner_radius &&
              point[0] < surface->outer_radius))
            return 0;
        /* What is left after this step is about its square. */
        if (fabs(change) > 1e-6 * point[0]) continue;
        found->value = point[0];
        found->by_cos = (surface->helper - f.gradient[1] - f.hessian[0][1] * change) /
                        (f.gradient[0] + f.hessian[0][0] * change);
        return 1;
    }
    return 0;
}

/* From values to the coefficients of a spline through them, to fourth order, over six. */
static void spline_through(double *line, int count, int stride) {
    double values[MOST_CELLS + 1 + 2 * MARGIN];
    FOR(k, count) values[k] = line[k * stride];
    for (int k = 2; k < count - 2; k++) {
        const double near = values[k - 1] + values[k + 1], far = values[k - 2] + values[k + 2];
        line[k * stride] = (54 * values[k] - 10 * near + far) / (36 * 6);
    }
}

static int fill_radii(struct surface *surface) {
    struct radius_table *table = &surface->radii;
    const int side = table->cells + 1 + 2 * MARGIN;
    struct radius found = {0.5 * (surface->inner_radius + surface->outer_radius), 0, 0, 0, 0};
    FOR(row, side)
        FOR(column, side) {
            double *entry = table->spline + row * side + column;
            if (row && column) found.value = entry[-1] + entry[-side] - entry[-side - 1];
            else if (row) found.value = entry[-side];
            if (!network_radius(surface, row - MARGIN, column - MARGIN, &found)) return 0;
            *entry = found.value;
        }
    FOR(row, side) spline_through(table->spline + row * side, side, 1);
    FOR(column, side) spline_through(table->spline + column, side, side);
    /* A B-spline lies above the least of its coefficients. */
    FOR(cell, table->cells) {
        table->least[cell] = HUGE_VAL;
        FOR(row, 4)
            FOR(column, table->cells + 3) {
                const int index = (cell + row + MARGIN - 1) * side + column + MARGIN - 1;
                table->least[cell] = smaller(table->least[cell], 36 * table->spline[index]);
            }
    }
    return 1;
}

/* In every cell, at about the place where value and slope both err most. */
static int radii_match(const struct surface *surface) {
    const struct radius_table *table = &surface->radii;
    FOR(row, table->cells)
        FOR(column, table->cells) {
            const double root = table->first_root + (row + 0.35) / table->per_root;
            const struct radius ours = table_radius(table, 2 * (column + 0.35) / table->cells - 1,
                                                    root * root - table->peeq_offset);
            struct radius exact = ours;
            if (!network_radius(surface, row + 0.35, column + 0.35, &exact) ||
                !(fabs(ours.value - exact.value) <= RADIUS_TOLERANCE * exact.value &&
                  fabs(ours.by_cos - exact.by_cos) <= RADIUS_SLOPE_TOLERANCE * exact.value))
                return 0;
        }
    return 1;
}

static void tabulate_radii(struct model *model) {
    struct radius_table *table = &model->surface.radii;
    const double limit = model->hardening.limit;
    table->peeq_offset = EARLY_ROWS * limit;
    table->first_root = sqrt(table->peeq_offset);
    for (table->cells = FEWEST_CELLS; limit > 0 && table->cells <= MOST_CELLS; table->cells *= 2) {
        const size_t side = (size_t)table->cells + 1 + 2 * MARGIN;
        table->per_root = table->cells / (sqrt(limit + table->peeq_offset) - table->first_root);
        table->spline = model_allocate(model, side * side + table->cells);
        if (!table->spline) break;
        table->least = table->spline + side * side;
        if (!fill_radii(&model->surface)) break;
        if (radii_match(&model->surface)) return;
    }
    table->cells = 0;
}
