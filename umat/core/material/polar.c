/* Models in the paper's Lode coordinates: level sets, radial hardening laws and flow networks.
 * Jets here are in (x, y, peeq). The angle enters through cos 3 theta and sin 3 theta alone, which
 * makes every model periodic and isotropic. */

struct lode {
    struct jet stress[2], cosine, sine, radius, inverse_radius, cos3, peeq;
    int is_trained; /* whether peeq is within the trained range */
};

INLINE struct jet hardening_jet(const struct hardened *hardened, int output) {
    struct jet result = jet_constant(hardened->value[output]);
    result.gradient[2] = hardened->rate[output];
    return result;
}

/* 4 a^3 - 3 a: cos 3 theta of the cosine, and -sin 3 theta of the sine. */
INLINE struct jet triple_angle(struct jet a) {
    return jet_multiply(a, jet_add(jet_constant(-3), 4, jet_multiply(a, a)));
}

INLINE void lode_coordinates(const struct model *model, const double *stress, double peeq,
                             struct lode *out) {
    /* The angle is undefined at the origin, which is deep inside every surface. */
    const double tiny = 1e-9 * model->stress_scale;
    const int at_origin = fabs(stress[0]) + fabs(stress[1]) < tiny;
    const struct jet x = out->stress[0] = jet_variable(at_origin ? tiny : stress[0], 0);
    const struct jet y = out->stress[1] = jet_variable(stress[1], 1);
    out->radius = jet_root(jet_add(jet_multiply(x, x), 1, jet_multiply(y, y)));
    out->inverse_radius = jet_reciprocal(out->radius);
    out->cosine = jet_multiply(x, out->inverse_radius);
    out->sine = jet_multiply(y, out->inverse_radius);
    out->cos3 = triple_angle(out->cosine);
    const double limit = model->hardening.limit;
    out->is_trained = peeq < limit;
    out->peeq = out->is_trained ? jet_variable(peeq, 2) : jet_constant(limit);
}

/* radius - offset - lobe cos 6 theta */
INLINE struct jet shifted_radius(const struct lode *lode, const struct hardened *hardened) {
    const struct jet shifted = jet_add(lode->radius, -1, hardening_jet(hardened, OFFSET));
    if (hardened->value[LOBE] == 0 && hardened->rate[LOBE] == 0) return shifted;
    const struct jet cos6 = jet_add(jet_constant(-1), 2, jet_multiply(lode->cos3, lode->cos3));
    return jet_add(shifted, -1, jet_multiply(hardening_jet(hardened, LOBE), cos6));
}

INLINE struct jet level_set_value(const struct surface *surface, const struct lode *lode,
                                  const struct hardened *hardened) {
    const struct jet size =
        surface->evolves && lode->is_trained
            ? jet_constant(1)
            : jet_add(jet_constant(0), 1 / surface->reference_size, hardening_jet(hardened, SIZE));
    const struct jet radius = jet_multiply(shifted_radius(lode, hardened), jet_reciprocal(size));
    /* Outside its data the network is held at the edge, and distance takes over. */
    const double held = smaller(larger(radius.value, surface->inner_radius), surface->outer_radius);
    const struct jet inputs[3] = {held == radius.value ? radius : jet_constant(held), lode->cos3,
                                  lode->peeq};
    const double point[3] = {held, lode->cos3.value, lode->peeq.value};
    struct jet output;
    network_evaluate(&surface->network, point, &output);
    struct jet value = jet_add(jet_compose(&output, 3, inputs), -surface->helper, lode->cos3);
    value = jet_add(value, 1, jet_add(radius, -1, inputs[0]));
    return jet_multiply(size, value);
}

INLINE struct jet shifted_convex_value(const struct surface *surface, const struct lode *lode,
                                       const struct hardened *hardened) {
    const double point[2] = {lode->stress[0].value, lode->stress[1].value};
    struct shape shape;
    planar_shape(surface, point, hardened, &shape);
    struct jet gauge = jet_constant(shape.value);
    gauge.gradient[2] = shape.rate;
    FOR(i, 2) {
        gauge.gradient[i] = shape.gradient[i];
        gauge.hessian[i][2] = gauge.hessian[2][i] = shape.gradient_rate[i];
        FOR(j, 2) gauge.hessian[i][j] = shape.hessian[i][j];
    }
    const struct jet shrink = jet_multiply(shifted_radius(lode, hardened), lode->inverse_radius);
    return jet_add(jet_multiply(gauge, shrink), -1, hardening_jet(hardened, SIZE));
}

INLINE void network_flow(const struct network *network, const struct lode *lode, struct jet *flow) {
    const struct jet inputs[2] = {lode->cos3, lode->peeq};
    const double point[3] = {lode->cos3.value, lode->peeq.value, 0};
    struct jet outputs[2];
    network_evaluate(network, point, outputs);
    const struct jet radial = jet_compose(&outputs[0], 2, inputs);
    const struct jet backward =
        jet_multiply(jet_compose(&outputs[1], 2, inputs), triple_angle(lode->sine));
    flow[0] = jet_add(jet_multiply(radial, lode->cosine), 1, jet_multiply(backward, lode->sine));
    flow[1] = jet_add(jet_multiply(radial, lode->sine), -1, jet_multiply(backward, lode->cosine));
}

INLINE struct jet jet_dot(const struct jet *a, const struct jet *b) {
    return jet_add(jet_multiply(a[0], b[0]), 1, jet_multiply(a[1], b[1]));
}

/* The factor that makes the plastic work of `flow` equal the tensile yield stress. The work is
 * taken at the nearest point of the surface, so that far trial states see a flow of the right size.
 */
INLINE struct jet work_conjugate_scale(const struct lode *lode, const struct hardened *hardened,
                                       struct jet value, const struct jet *normal,
                                       const struct jet *flow) {
    const struct jet distance = jet_multiply(value, jet_reciprocal(jet_dot(normal, normal)));
    const struct jet work =
        jet_add(jet_dot(lode->stress, flow), -1, jet_multiply(distance, jet_dot(normal, flow)));
    const struct jet shift =
        jet_add(hardening_jet(hardened, OFFSET), 1, hardening_jet(hardened, LOBE));
    const struct jet tensile = jet_add(hardening_jet(hardened, SIZE), 0.5 * ROOT_6, shift);
    /* Flow against the stress must fail, and not be turned round by a negative factor. */
    return work.value > 0 ? jet_multiply(tensile, jet_reciprocal(work)) : jet_constant(NAN);
}

/* The yield function, and the plastic strain per unit of equivalent plastic strain. */
OUT_OF_LINE void polar_evaluate(const struct model *model, const double *stress, double peeq,
                                const struct hardened *hardened, struct first_order *value,
                                struct first_order *flow) {
    struct lode lode;
    struct jet normal[2], direction[2], scale;
    lode_coordinates(model, stress, peeq, &lode);
    const struct jet function = model->surface.kind == SURFACE_LEVEL_SET
                                    ? level_set_value(&model->surface, &lode, hardened)
                                    : shifted_convex_value(&model->surface, &lode, hardened);
    EACH(i, 2) {
        normal[i] = jet_constant(function.gradient[i]);
        EACH(j, 3) normal[i].gradient[j] = function.hessian[i][j];
        direction[i] = normal[i];
    }
    if (model->has_flow) network_flow(&model->flow, &lode, direction);
    if (model->accumulated) {
        const struct jet squared = jet_dot(direction, direction);
        scale = jet_power(squared, sqrt(1.5 / squared.value), -0.5);
    } else scale = work_conjugate_scale(&lode, hardened, function, normal, direction);
    *value = jet_first_order(function);
    EACH(i, 2) flow[i] = jet_first_order(jet_multiply(direction[i], scale));
}
