/* Second-order forward differentiation in three variables: the chain rule, written once. */

struct jet {
    double value, gradient[3], hessian[3][3];
};

INLINE struct jet jet_constant(double value) {
    struct jet result;
    memset(&result, 0, sizeof result);
    result.value = value;
    return result;
}

INLINE struct jet jet_variable(double value, int index) {
    struct jet result = jet_constant(value);
    result.gradient[index] = 1;
    return result;
}

/* a + factor b */
INLINE struct jet jet_add(struct jet a, double factor, struct jet b) {
    a.value += factor * b.value;
    EACH(i, 3) {
        a.gradient[i] += factor * b.gradient[i];
        EACH(j, 3) a.hessian[i][j] += factor * b.hessian[i][j];
    }
    return a;
}

INLINE struct jet jet_multiply(struct jet a, struct jet b) {
    struct jet result;
    result.value = a.value * b.value;
    EACH(i, 3) {
        result.gradient[i] = a.value * b.gradient[i] + b.value * a.gradient[i];
        EACH(j, 3)
            result.hessian[i][j] = a.value * b.hessian[i][j] + b.value * a.hessian[i][j] +
                                   a.gradient[i] * b.gradient[j] + a.gradient[j] * b.gradient[i];
    }
    return result;
}

/* outer(inner[0], ..., inner[count - 1]), given outer's derivatives in its own arguments. */
INLINE struct jet jet_compose(const struct jet *outer, const int count, const struct jet *inner) {
    struct jet result = jet_constant(0);
    EACH(a, count) {
        result = jet_add(result, outer->gradient[a], inner[a]);
        EACH(b, count)
            EACH(i, 3)
                EACH(j, 3)
                    result.hessian[i][j] +=
                        outer->hessian[a][b] * inner[a].gradient[i] * inner[b].gradient[j];
    }
    result.value = outer->value;
    return result;
}

INLINE struct jet jet_power(struct jet base, double value, double exponent) {
    struct jet outer = jet_constant(value);
    outer.gradient[0] = exponent * value / base.value;
    outer.hessian[0][0] = (exponent - 1) * outer.gradient[0] / base.value;
    return jet_compose(&outer, 1, &base);
}

INLINE struct jet jet_reciprocal(struct jet a) { return jet_power(a, 1 / a.value, -1); }
INLINE struct jet jet_root(struct jet a) { return jet_power(a, sqrt(a.value), 0.5); }

/* A result that keeps no Hessian, so that the compiler drops all the work that led to one. */
struct first_order {
    double value, gradient[3];
};

INLINE struct first_order jet_first_order(struct jet a) {
    const struct first_order result = {a.value, {a.gradient[0], a.gradient[1], a.gradient[2]}};
    return result;
}
