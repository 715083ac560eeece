/* The sums over rows that take most of a gauge's time, and over the units of the flow stress
 * network, for each vector type. Compilers do not keep such sums in registers by themselves. */

/* Which mirrors of an orthotropic material change the sign of coordinate i of n: the last three
 * are the shears. The product of two coordinates has the exclusive or of their numbers. */
INLINE int parity(const int n, const int i) { return n > 3 && i >= n - 3 ? i - (n - 4) : 0; }

/* Orthotropic rows are stored once and mirrored as they are used. Others are stored as copies. */
INLINE int mirror_count(const int n) { return n > 3 ? 4 : 1; }

/* From four values by parity to the four mirror images' sums of them, and also back. */
#define MIRROR(vector, v)                                                                          \
    do {                                                                                           \
        const vector sum = v[0] + v[1], difference = v[0] - v[1];                                  \
        const vector other_sum = v[2] + v[3], other_difference = v[2] - v[3];                      \
        v[0] = sum + other_sum, v[1] = difference + other_difference;                              \
        v[2] = sum - other_sum, v[3] = difference - other_difference;                              \
    } while (0)

#if defined(__GNUC__)
#define POSITIVE_PART(vector, v) ((vector)((__typeof__(v > v))(v) & (v > 0)))
#else
#define POSITIVE_PART(vector, v) larger(v, 0)
#endif

/* sums[i][j] = the sum over rows of (row . stress)^(p - 2) row_i row_j, for j <= i. Without
 * `sums`, returns the sum of (row . stress)^p instead. */
#define DEFINE_MOMENTS(suffix, attributes, vector, lanes)                                          \
    attributes INLINE double moments_in_##suffix(const struct gauge *gauge, const int n,           \
                                                 const double *stress, const int has_sums,         \
                                                 double sums[][6]) {                               \
        const vector zero = {0};                                                                   \
        vector totals[6][6], row[6], active[4], weight[4], squared[4], total = zero;               \
        EACH(i, n)                                                                                 \
            EACH(j, i + 1) totals[i][j] = zero;                                                    \
        for (int r = 0; r < gauge->padded_count; r += lanes) {                                     \
            EACH(i, n) {                                                                           \
                row[i] = *(const vector *)(gauge->rows + i * gauge->padded_count + r);             \
                if (i && !parity(n, i)) active[0] += row[i] * stress[i];                           \
                else active[parity(n, i)] = row[i] * stress[i];                                    \
            }                                                                                      \
            if (n > 3) MIRROR(vector, active);                                                     \
            EACH(m, mirror_count(n)) {                                                             \
                if (gauge->one_sided) active[m] = POSITIVE_PART(vector, active[m]);                \
                weight[m] = squared[m] = active[m] * active[m];                                    \
            }                                                                                      \
            for (int k = has_sums ? 2 : 1; k < gauge->multiplies; k++)                             \
                EACH(m, mirror_count(n)) weight[m] *= squared[m] *= squared[m];                    \
            if (!has_sums) {                                                                       \
                EACH(m, mirror_count(n)) total += squared[m];                                      \
                continue;                                                                          \
            }                                                                                      \
            if (n > 3) MIRROR(vector, weight);                                                     \
            EACH(i, n)                                                                             \
                EACH(j, i + 1)                                                                     \
                    totals[i][j] += weight[parity(n, i) ^ parity(n, j)] * (row[i] * row[j]);       \
        }                                                                                          \
        EACH(i, n * has_sums)                                                                      \
            EACH(j, i + 1) sums[i][j] = SUM_OF_##lanes(totals[i][j]);                              \
        return SUM_OF_##lanes(total);                                                              \
    }                                                                                              \
    attributes static double moments_##suffix(const struct gauge *gauge, int n,                    \
                                              const double *stress, double sums[][6]) {            \
        if (!sums && n == 5) return moments_in_##suffix(gauge, 5, stress, 0, NULL);                \
        if (!sums) return moments_in_##suffix(gauge, 3, stress, 0, NULL);                          \
        if (n == 5) return moments_in_##suffix(gauge, 5, stress, 1, sums);                         \
        if (n == 3) return moments_in_##suffix(gauge, 3, stress, 1, sums);                         \
        if (n == 2) return moments_in_##suffix(gauge, 2, stress, 1, sums);                         \
        return moments_in_##suffix(gauge, 6, stress, 1, sums);                                     \
    }

/* The output of Dense, ReLU, Multiply, Dense, and half its slope along `change` of the inputs. */
#define DEFINE_UNITS(suffix, attributes, vector, lanes)                                            \
    attributes static struct factor units_##suffix(const struct dependence *law,                   \
                                                   double temperature, struct factor root,         \
                                                   struct factor rate) {                           \
        vector sum = {0}, slope = {0};                                                             \
        FOR(index, law->unit_blocks)                                                               \
            for (int k = 0; k < LANES; k += lanes) {                                               \
                const struct unit_block *units = &law->units[index];                               \
                const vector by_root = *(const vector *)(units->by_root + k);                      \
                const vector by_rate = *(const vector *)(units->by_rate + k);                      \
                const vector input = *(const vector *)(units->bias + k) +                          \
                                     *(const vector *)(units->by_temperature + k) * temperature +  \
                                     by_root * root.value + by_rate * rate.value;                  \
                const vector awake = POSITIVE_PART(vector, input);                                 \
                const vector weighted = *(const vector *)(units->weight + k) * awake;              \
                sum += weighted * awake;                                                           \
                slope += weighted * (by_root * root.slope + by_rate * rate.slope);                 \
            }                                                                                      \
        const struct factor found = {SUM_OF_##lanes(sum), 2 * SUM_OF_##lanes(slope)};              \
        return found;                                                                              \
    }

#define DEFINE_ROW_SUMS(suffix, attributes, vector, lanes)                                         \
    DEFINE_MOMENTS(suffix, attributes, vector, lanes)                                              \
    DEFINE_UNITS(suffix, attributes, vector, lanes)

#if defined(__GNUC__)
DEFINE_ROW_SUMS(portable, , two_doubles, 2)
DEFINE_ROW_SUMS(avx2, WITH_AVX2, four_doubles, 4)
#else
DEFINE_ROW_SUMS(portable, , double, 1)
DEFINE_ROW_SUMS(avx2, , double, 1)
#endif
