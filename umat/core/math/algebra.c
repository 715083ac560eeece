/* Small dense linear algebra, and symmetric tensors stored as 11 22 33 12 13 23. */

#define ROOT_2 1.4142135623730951
#define ROOT_3 1.7320508075688772
#define ROOT_6 2.4494897427831781

enum { AUGMENTED = 16 };

/* Where entry (i, j) of a symmetric matrix stands among the six components, and the reverse. */
static const int SLOT[3][3] = {{0, 3, 4}, {3, 1, 5}, {4, 5, 2}};
static const int SLOT_ROW[6] = {0, 1, 2, 0, 0, 1}, SLOT_COLUMN[6] = {0, 1, 2, 1, 2, 2};

INLINE double dot(const int n, const double *a, const double *b) {
    double sum = a[0] * b[0];
    UNROLLED for (int i = 1; i < n; i++) sum += a[i] * b[i];
    return sum;
}

/* out = base + factor * row, where a NULL base is zero. Left to themselves, compilers turn rows
 * this short into scalar code; rows of 2, 3 or 5 are best left so. */
INLINE void row_combine(const int n, double *out, const double *base, double factor,
                        const double *row) {
    int done = 0;
#if defined(HAS_AVX)
    const int chunks = n == 5 ? 0 : n / 4;
    EACH(chunk, chunks) {
        four_doubles term = factor * *(const four_doubles *)(row + done);
        if (base) term += *(const four_doubles *)(base + done);
        *(four_doubles *)(out + done) = term;
        done += 4;
    }
#endif
#if defined(__GNUC__)
    const int pairs = n < 4 || n == 5 ? 0 : (n - done) / 2;
    EACH(pair, pairs) {
        two_doubles term = factor * *(const two_doubles *)(row + done);
        if (base) term += *(const two_doubles *)(base + done);
        *(two_doubles *)(out + done) = term;
        done += 2;
    }
#endif
    UNROLLED for (int j = done; j < n; j++) out[j] =
        base ? base[j] + factor * row[j] : factor * row[j];
}

INLINE void row_scale(const int n, double *out, double factor, const double *row) {
    row_combine(n, out, NULL, factor, row);
}

INLINE void row_add(const int n, double *out, double factor, const double *row) {
    row_combine(n, out, out, factor, row);
}

/* out = the sum of weights[k] * rows[k], for rows 6 apart */
INLINE void mix_rows(const int n, double *out, const double *weights, const double *rows) {
    double sum[6];
    row_scale(n, sum, weights[0], rows);
    UNROLLED for (int k = 1; k < n; k++) row_add(n, sum, weights[k], rows + 6 * k);
    row_scale(n, out, 1, sum);
}

INLINE double tensor_mean(const double *tensor) {
    return (tensor[0] + tensor[1] + tensor[2]) * (1.0 / 3);
}

INLINE void tensor_deviator(const double *tensor, double *deviator) {
    const double mean = tensor_mean(tensor);
    EACH(i, 6) deviator[i] = i < 3 ? tensor[i] - mean : tensor[i];
}

INLINE double tensor_norm_squared(const double *tensor) {
    return dot(3, tensor, tensor) + 2 * dot(3, tensor + 3, tensor + 3);
}

/* Engineering strain to the tensor components of its deviator. */
INLINE void strain_deviator(const double *strain, double *deviator) {
    tensor_deviator(strain, deviator);
    EACH(i, 3) deviator[3 + i] *= 0.5;
}

/* Five orthonormal coordinates of a deviator: the pi-plane's two, and the three shears. */
INLINE void to_deviatoric(const double *tensor, double shear_factor, double *out) {
    out[0] = (2 * tensor[0] - tensor[1] - tensor[2]) * (1 / ROOT_6);
    out[1] = (tensor[1] - tensor[2]) * (1 / ROOT_2);
    EACH(i, 3) out[2 + i] = shear_factor * tensor[3 + i];
}

INLINE void stress_to_deviatoric(const double *stress, double *out) {
    to_deviatoric(stress, ROOT_2, out);
}

INLINE void strain_to_deviatoric(const double *strain, double *out) {
    to_deviatoric(strain, 1 / ROOT_2, out);
}

INLINE void from_deviatoric(const double *deviator, double mean, double *stress) {
    const double along = deviator[0] * (1 / ROOT_6), across = deviator[1] * (1 / ROOT_2);
    stress[0] = mean + 2 * along;
    stress[1] = mean - along + across;
    stress[2] = mean - along - across;
    EACH(i, 3) stress[3 + i] = deviator[2 + i] * (1 / ROOT_2);
}

/* tensor <- R tensor R', with R stored by columns. */
static void tensor_rotate(const double *rotation, double *tensor) {
    double half[3][3] = {{0}};
    FOR(i, 3)
        FOR(j, 3)
            FOR(k, 3) half[i][j] += rotation[i + 3 * k] * tensor[SLOT[k][j]];
    FOR(i, 3)
        for (int j = i; j < 3; j++) {
            tensor[SLOT[i][j]] = 0;
            FOR(k, 3) tensor[SLOT[i][j]] += half[i][k] * rotation[j + 3 * k];
        }
}

OUT_OF_LINE void swap_in_pivot(int n, int k, int width, double rows[][AUGMENTED]) {
    int best = k;
    for (int i = k + 1; i < n; i++)
        if (fabs(rows[i][k]) > fabs(rows[best][k])) best = i;
    FOR(j, width) {
        const double kept = rows[k][j];
        rows[k][j] = rows[best][j];
        rows[best][j] = kept;
    }
}

/* Solves [A | B] in place: columns n to width - 1 become the inverse of A times B.
 * A singular A leaves numbers that are not finite, which every caller tests for. */
INLINE void solve_augmented(const int n, const int width, double rows[][AUGMENTED]) {
    EACH(k, n) {
        double pivot[AUGMENTED], largest = 0;
        UNROLLED for (int i = k + 1; i < n; i++) largest = larger(largest, fabs(rows[i][k]));
        /* A pivot within a factor of a hundred of the largest is stable enough, and saves a swap.
         */
        if (largest > 100 * fabs(rows[k][k])) swap_in_pivot(n, k, width, rows);
        row_scale(width, pivot, 1 / rows[k][k], rows[k]);
        EACH(i, n)
            if (i != k) row_add(width, rows[i], -rows[i][k], pivot);
        row_scale(width, rows[k], 1, pivot);
    }
}

/* The same for an A that needs no swaps: the unit matrix plus a positive diagonal times a
 * matrix that is positive semidefinite. If A is symmetric, only its upper triangle is read. */
INLINE void solve_without_swaps(const int n, const int width, const int is_symmetric,
                                double rows[][AUGMENTED]) {
    double inverse[6];
    EACH(k, n) {
        inverse[k] = 1 / rows[k][k];
        UNROLLED for (int i = k + 1; i < n; i++) {
            const double factor = (is_symmetric ? rows[k][i] : rows[i][k]) * inverse[k];
            UNROLLED for (int j = is_symmetric ? i : k + 1; j < width; j++) rows[i][j] -=
                factor * rows[k][j];
        }
    }
    UNROLLED for (int j = n; j < width; j++) UNROLLED for (int i = n - 1; i >= 0; i--) {
        UNROLLED for (int k = n - 1; k > i; k--) rows[i][j] -= rows[i][k] * rows[k][j];
        rows[i][j] *= inverse[i];
    }
}

static int is_positive_definite(int n, double matrix[][6]) {
    double reduced[6][6];
    FOR(i, n)
        FOR(j, n) reduced[i][j] = matrix[i][j];
    FOR(k, n) {
        if (!(reduced[k][k] > 0 && is_ordinary(reduced[k][k]))) return 0;
        for (int i = k + 1; i < n; i++)
            for (int j = k + 1; j < n; j++)
                reduced[i][j] -= reduced[i][k] * reduced[k][j] / reduced[k][k];
    }
    return 1;
}
