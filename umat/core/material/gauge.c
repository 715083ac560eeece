/* The convex family: weighted sums of (sum of (row . stress)^p)^(1/p), with two derivatives. */

struct shape {
    double value, gradient[6], hessian[6][6];
    double rate, gradient_rate[6]; /* by the plastic strain, through the weights */
};

INLINE int products_stride(const int n) { return n == 2 ? 4 : n == 3 ? 12 : 36; }

/* sums = the sum over rows of activation^(p - 2) row x row, with the activations divided by the
 * largest so that no power overflows. Returns that largest. */
INLINE double gauge_moments(const struct gauge *gauge, const int n, const double *stress,
                            double *sums) {
    const int stride = products_stride(n), count = gauge->count;
    double active[6 * MAX_ROWS], weight[6 * MAX_ROWS], largest = 0;
    if (gauge->multiplies == 1) {
        row_scale(stride, sums, 1, gauge->products);
        return 1;
    }
    const double mirror = gauge->one_sided ? 0 : -1;
    FOR(r, count) {
        double sum = 0;
        EACH(i, n) sum += gauge->rows[i * count + r] * stress[i];
        active[r] = larger(sum, mirror * sum);
    }
    FOR(r, count) largest = larger(largest, active[r]);
    if (!(largest > 0)) return 0;
    const double inverse = 1 / largest, negligible = gauge->negligible * largest;
    FOR(r, count) {
        const double share = (active[r] < negligible ? 0 : active[r]) * inverse;
        weight[r] = active[r] = share * share;
    }
    for (int k = 2; k < gauge->multiplies; k++)
        FOR(r, count) {
            active[r] *= active[r];
            weight[r] *= active[r];
        }
    double total[36];
    row_scale(stride, total, weight[0], gauge->products);
    for (int r = 1; r < count; r++) row_add(stride, total, weight[r], gauge->products + r * stride);
    row_scale(stride, sums, 1, total);
    return largest;
}

/* Value and gradient follow from the moments by Euler's theorem on homogeneous functions. */
INLINE void add_gauge(const struct gauge *gauge, const int n, const double *stress, double weight,
                      double weight_rate, struct shape *out) {
    double moments[36], gradient[6];
    const double largest = gauge_moments(gauge, n, stress, moments);
    if (!(largest > 0)) return;
    const double inverse = 1 / largest;
    row_scale(n, gradient, stress[0] * inverse, moments);
    UNROLLED for (int i = 1; i < n; i++) row_add(n, gradient, stress[i] * inverse, moments + n * i);
    const double total = dot(n, gradient, stress) * inverse;
    if (!(total > 0)) return;
    double root = total;
    FOR(k, gauge->multiplies) root = sqrt(root);
    const double value = largest * root, ratio = root / total;
    const double bend = weight * ((1 << gauge->multiplies) - 1) / value;
    row_scale(n, gradient, ratio, gradient);
    out->value += weight * value;
    out->rate += weight_rate * value;
    row_add(n, out->gradient, weight, gradient);
    row_add(n, out->gradient_rate, weight_rate, gradient);
    EACH(i, n) {
        row_add(n, out->hessian[i], bend * root * ratio, moments + n * i);
        row_add(n, out->hessian[i], -bend * gradient[i], gradient);
    }
}

INLINE void clear_shape(const int n, struct shape *out) {
    out->value = out->rate = 0;
    static const double zeros[6] = {0};
    row_scale(n, out->gradient, 1, zeros);
    row_scale(n, out->gradient_rate, 1, zeros);
    EACH(i, n) row_scale(n, out->hessian[i], 1, zeros);
}

INLINE void sum_gauges(const struct surface *surface, const int n, const double *stress,
                       const struct hardened *hardened, struct shape *out) {
    clear_shape(n, out);
    FOR(k, surface->gauge_count)
        add_gauge(&surface->gauges[k], n, stress, hardened->value[WEIGHTS + k],
                  hardened->rate[WEIGHTS + k], out);
}

/* The number of coordinates that a surface's rows act on. */
INLINE int row_dimension(const struct surface *surface) {
    return surface->kind == SURFACE_ORTHOTROPIC ? 6 : surface->feels_pressure ? 3 : 2;
}

/* Copy `copy` of a row under the material's symmetry, in the solver's coordinates. */
static void symmetric_row(const struct surface *surface, const double *row, int copy, double *out) {
    if (surface->kind == SURFACE_ORTHOTROPIC) {
        const double first = copy & 1 ? -1 : 1, second = copy & 2 ? -1 : 1;
        const double signs[6] = {1, 1, 1, first, second, first * second};
        FOR(i, 6) out[i] = signs[i] * row[i];
        return;
    }
    const double ordered[3] = {row[ORDERINGS[copy][0]], row[ORDERINGS[copy][1]],
                               row[ORDERINGS[copy][2]]};
    FOR(a, 3) out[a] = dot(3, PRINCIPAL_AXES[a], ordered);
}

/* Returns 0 when memory runs out. */
static int gauge_expand(struct model *model, struct gauge *gauge) {
    const int n = row_dimension(&model->surface), stride = products_stride(n);
    const int copies = n == 6 ? 4 : 6, width = n == 6 ? 6 : 3, count = gauge->count * copies;
    gauge->rows = model_allocate(model, (size_t)n * count);
    gauge->products = model_allocate(model, (size_t)stride * count);
    if (!gauge->rows || !gauge->products) return 0;
    FOR(r, count) {
        double row[6];
        symmetric_row(&model->surface, gauge->file_rows + width * (r / copies), r % copies, row);
        /* With p = 2 every row has the same weight, so the products are summed here, once. */
        double *products = gauge->products + (gauge->multiplies == 1 ? 0 : r * stride);
        FOR(i, n) {
            gauge->rows[i * count + r] = row[i];
            FOR(j, n) products[i * n + j] += row[i] * row[j];
        }
    }
    gauge->count = count;
    gauge->negligible = pow(1e-80, 1.0 / (1 << gauge->multiplies));
    return 1;
}
