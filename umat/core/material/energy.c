/* Nonlinear elastic energies of the principal strains (x, y, z); see spectral.c for the axes. */

static const int ORDERINGS[6][3] = {{0, 1, 2}, {0, 2, 1}, {1, 0, 2},
                                    {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};

/* In (ev, es^2). */
static struct jet cam_clay_energy(const double *constants, const double *invariants) {
    const double compressibility = constants[1], shear = 1.5 * constants[2];
    const double pressure = -constants[0] * exp(-invariants[0] / compressibility);
    struct jet psi = jet_constant(pressure * (compressibility + shear * invariants[1]));
    psi.gradient[0] = -psi.value / compressibility;
    psi.gradient[1] = pressure * shear;
    psi.hessian[0][0] = -psi.gradient[0] / compressibility;
    psi.hessian[0][1] = psi.hessian[1][0] = -psi.gradient[1] / compressibility;
    return psi;
}

static struct jet invariant_energy(const struct energy *energy, const double *strain) {
    struct jet invariants[2] = {jet_constant(ROOT_3 * strain[2]),
                                jet_constant(dot(2, strain, strain) * (2.0 / 3))};
    invariants[0].gradient[2] = ROOT_3;
    FOR(i, 2) {
        invariants[1].gradient[i] = strain[i] * (4.0 / 3);
        invariants[1].hessian[i][i] = 4.0 / 3;
    }
    const double point[3] = {invariants[0].value, invariants[1].value, 0};
    struct jet psi;
    if (energy->kind == ENERGY_CAM_CLAY) psi = cam_clay_energy(energy->constants, point);
    else network_evaluate(&energy->network, point, &psi);
    return jet_compose(&psi, 2, invariants);
}

/* The mean over all orderings is isotropic whatever the weights. */
static struct jet principal_energy(const struct energy *energy, const double *strain) {
    struct jet mean = jet_constant(0), principal[3], psi;
    FOR(ordering, 6) {
        double point[3];
        FOR(i, 3) {
            principal[i] = jet_constant(0);
            FOR(a, 3) principal[i].gradient[a] = PRINCIPAL_AXES[a][ORDERINGS[ordering][i]];
            point[i] = dot(3, principal[i].gradient, strain);
        }
        network_evaluate(&energy->network, point, &psi);
        mean = jet_add(mean, 1.0 / 6, jet_compose(&psi, 3, principal));
    }
    return mean;
}

OUT_OF_LINE struct jet bare_energy(const struct energy *energy, const double *strain) {
    return energy->kind == ENERGY_PRINCIPAL ? principal_energy(energy, strain)
                                            : invariant_energy(energy, strain);
}

INLINE double edge_height(const struct energy *energy, int side) {
    return (side ? energy->greatest_volume : energy->least_volume) / ROOT_3;
}

static void measure_energy_edges(struct energy *energy) {
    FOR(side, 2) {
        const double strain[3] = {0, 0, edge_height(energy, side)};
        const struct jet psi = bare_energy(energy, strain);
        energy->edges[side][0] = psi.value;
        energy->edges[side][1] = psi.gradient[2];
        energy->edges[side][2] = psi.hessian[2][2];
    }
}

/* Plasticity bounds the elastic shear but not the volume, where a polynomial network would run
 * wild. Past the data the bulk modulus stays as at the edge, and the shear part sees a volume
 * that levels off smoothly. */
static struct jet continued_energy(const struct energy *energy, const double *strain, int side) {
    const double *edge = energy->edges[side], beyond = strain[2] - edge_height(energy, side);
    const double width = 0.05 * (edge_height(energy, 1) - edge_height(energy, 0));
    const double level = tanh(beyond / width);
    struct jet seen[3] = {jet_variable(strain[0], 0), jet_variable(strain[1], 1),
                          jet_constant(edge_height(energy, side) + width * level)};
    seen[2].gradient[2] = 1 - level * level;
    seen[2].hessian[2][2] = -2 * level * seen[2].gradient[2] / width;
    const double sheared[3] = {strain[0], strain[1], seen[2].value},
                 axis[3] = {0, 0, seen[2].value};
    const struct jet whole = bare_energy(energy, sheared), on_axis = bare_energy(energy, axis);
    struct jet psi = jet_compose(&whole, 3, seen);
    seen[0] = seen[1] = jet_constant(0);
    psi = jet_add(psi, -1, jet_compose(&on_axis, 3, seen));
    psi.value += edge[0] + beyond * (edge[1] + 0.5 * beyond * edge[2]);
    psi.gradient[2] += edge[1] + beyond * edge[2];
    psi.hessian[2][2] += edge[2];
    return psi;
}

OUT_OF_LINE struct jet energy_evaluate(const struct energy *energy, const double *strain) {
    const int above = strain[2] > edge_height(energy, 1),
              below = strain[2] < edge_height(energy, 0);
    const int is_bounded =
        energy->kind != ENERGY_CAM_CLAY && energy->least_volume < energy->greatest_volume;
    const struct jet psi = is_bounded && (above || below) ? continued_energy(energy, strain, above)
                                                          : bare_energy(energy, strain);
    return jet_add(psi, ROOT_3 * energy->pressure_shift, jet_variable(strain[2], 2));
}

/* The strain's es over the greatest in the data; 0 for a law that holds everywhere. */
INLINE double share_of_shear_range(const struct energy *energy, const double *strain) {
    if (energy->greatest_shear == 0) return 0;
    return sqrt(dot(2, strain, strain) * (2.0 / 3)) / energy->greatest_shear;
}

INLINE int is_beyond_energy_range(const struct energy *energy, const double *strain) {
    const double volume = ROOT_3 * strain[2];
    return energy->greatest_shear > 0 &&
           (share_of_shear_range(energy, strain) > 1 || volume < energy->least_volume ||
            volume > energy->greatest_volume);
}
