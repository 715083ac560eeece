/* Isotropic functions of a symmetric tensor, without eigenvectors.
 *
 * Principal values are held as (x, y, z) on the orthonormal axes (2,-1,-1), (0,1,-1), (1,1,1):
 * (x, y) is the pi-plane. The first principal value is the one farthest from the others, so its
 * projector is always well conditioned. What is left of the deviator gives y by subtraction, not
 * from a root of the cubic, and so loses no digits when the other two values meet. */

static const double PRINCIPAL_AXES[3][3] = {{2 / ROOT_6, -1 / ROOT_6, -1 / ROOT_6},
                                            {0, 1 / ROOT_2, -1 / ROOT_2},
                                            {1 / ROOT_3, 1 / ROOT_3, 1 / ROOT_3}};

/* Beside a mean value, a deviator this much smaller has too few digits for a quotient. */
#define DEVIATOR_NOISE 1e-9
/* Two principal values this close, relatively, are equal but for rounding; at the second gap the
 * limit of a quotient is more exact than the quotient. */
#define EQUAL_VALUES 1e-14
#define CLOSE_VALUES 1e-7

struct spectrum {
    double at[3];       /* x, y, z */
    double basis[2][6]; /* the unit tensors along x and y */
};

/* cos(acos(u) / 3) on [0, 1]: a polynomial good to 2e-9, then one Newton step. */
INLINE double cosine_of_third(double u) {
    const double u2 = u * u, u4 = u2 * u2;
    const double low =
        (0.8660254056 + 0.166666371145 * u) + u2 * (-0.0481044414546 + 0.0246042968049 * u);
    const double high =
        (-0.0151072752094 + 0.00938333067262 * u) + u2 * (-0.00492969129293 + 0.00176485694772 * u);
    const double c = low + u4 * (high - 0.000302854220273 * u4);
    return c - (c * (4 * c * c - 3) - u) / (12 * c * c - 3);
}

INLINE void decompose(const double *tensor, struct spectrum *out) {
    double s[6], n[6], rest[6];
    tensor_deviator(tensor, s);
    /* Again, because the rounding of a large mean would leave a small deviator with a trace. */
    tensor_deviator(s, s);
    const double radius_squared = tensor_norm_squared(s);
    out->at[2] = ROOT_3 * tensor_mean(tensor);
    if (!(radius_squared > 1e-200)) {
        out->at[0] = out->at[1] = 0;
        memset(out->basis, 0, sizeof out->basis);
        return;
    }
    const double radius = sqrt(radius_squared), inverse = radius * (1 / radius_squared);
    EACH(i, 6) n[i] = s[i] * inverse;
    const double square[6] = {n[0] * n[0] + n[3] * n[3] + n[4] * n[4],
                              n[1] * n[1] + n[3] * n[3] + n[5] * n[5],
                              n[2] * n[2] + n[4] * n[4] + n[5] * n[5],
                              n[4] * n[5] - n[2] * n[3],
                              n[3] * n[5] - n[1] * n[4],
                              n[3] * n[4] - n[0] * n[5]};
    const double cos3 = ROOT_6 * (dot(3, square, n) + 2 * dot(3, square + 3, n + 3));
    const double cosine = copysign(cosine_of_third(fabs(cos3)), cos3);
    const double factor = ROOT_6 / (4 * cosine * cosine - 1);
    EACH(i, 6) {
        const double along = square[i] - (i < 3 ? 1.0 / 3 : 0) + (2 / ROOT_6) * cosine * n[i];
        out->basis[0][i] = factor * along;
        rest[i] = n[i] - cosine * out->basis[0][i];
    }
    const double sine_squared = tensor_norm_squared(rest), sine = sqrt(sine_squared);
    const double scale = sine > EQUAL_VALUES ? sine * (1 / sine_squared) : 0;
    EACH(i, 6) out->basis[1][i] = rest[i] * scale;
    out->at[0] = radius * cosine;
    out->at[1] = sine > EQUAL_VALUES ? radius * sine : 0;
}

/* The tensor with principal values `image` and the directions of `spectrum`. */
INLINE void recompose(const struct spectrum *spectrum, const double *image, double *tensor) {
    EACH(i, 6)
        tensor[i] = image[0] * spectrum->basis[0][i] + image[1] * spectrum->basis[1][i] +
                    (i < 3 ? image[2] * (1 / ROOT_3) : 0);
}

/* The moduli of the shear modes 12, 13 and 23: differences of the image over differences of the
 * argument, or their limits where these would be noise. `small` is the argument's own noise. */
INLINE void shear_moduli(const struct spectrum *spectrum, const double *image, double slope[][6],
                         double unit, double small, double *moduli) {
    const double x = spectrum->at[0], y = spectrum->at[1];
    moduli[0] = moduli[1] = moduli[2] = slope[1][1];
    if (fabs(x) <= small) return;
    const double scale = unit / (3 * x * x - y * y);
    moduli[0] = (ROOT_3 * image[0] - image[1]) * (ROOT_3 * x + y) * scale;
    moduli[1] = (ROOT_3 * image[0] + image[1]) * (ROOT_3 * x - y) * scale;
    if (y > CLOSE_VALUES * fabs(x) + small) moduli[2] = unit * image[1] / y;
}

/* columns[j][i] = d tensor_i / d strain_j, for engineering strain. slope[a][b] is the derivative
 * of image_a by principal strain b, and the decomposed tensor's deviator is `unit` times strain's.
 *
 * X -> A X + X A has the three shear moduli for a suitable coaxial A; the rest is a correction
 * within the span of the three basis tensors. */
INLINE void recompose_tangent(const struct spectrum *spectrum, const double *image,
                              double slope[][6], double unit, double small, double columns[][6]) {
    double moduli[3], a[6], mixed[3][6];
    shear_moduli(spectrum, image, slope, unit, small, moduli);
    const double mean = (moduli[0] + moduli[1] + moduli[2]) * (1.0 / 3);
    const double p = mean - moduli[2], q = moduli[0] - moduli[1];
    const double coaxial[3] = {0.5 * ROOT_6 * p, q * (1 / ROOT_2), 0.5 * ROOT_3 * mean};
    const double covered[3][3] = {{mean + p, -q * (1 / ROOT_3), ROOT_2 * p},
                                  {-q * (1 / ROOT_3), mean - p, q * (2 / ROOT_6)},
                                  {ROOT_2 * p, q * (2 / ROOT_6), mean}};
    recompose(spectrum, coaxial, a);
    EACH(b, 3) {
        double missing[3];
        EACH(c, 3) missing[c] = slope[c][b] - covered[c][b];
        recompose(spectrum, missing, mixed[b]);
    }
    const double shear[6][6] = {{2 * a[0], 0, 0, a[3], a[4], 0},
                                {0, 2 * a[1], 0, a[3], 0, a[5]},
                                {0, 0, 2 * a[2], 0, a[4], a[5]},
                                {a[3], a[3], 0, 0.5 * (a[0] + a[1]), 0.5 * a[5], 0.5 * a[4]},
                                {a[4], 0, a[4], 0.5 * a[5], 0.5 * (a[0] + a[2]), 0.5 * a[3]},
                                {0, a[5], a[5], 0.5 * a[4], 0.5 * a[3], 0.5 * (a[1] + a[2])}};
    EACH(j, 6) {
        double column[6];
        row_combine(6, column, shear[j], spectrum->basis[0][j], mixed[0]);
        if (j < 3) row_add(6, column, 1 / ROOT_3, mixed[2]);
        row_combine(6, columns[j], column, spectrum->basis[1][j], mixed[1]);
    }
}
