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

OUT_OF_LINE struct jet energy_evaluate(const struct energy *energy, const double *strain) {
    const struct jet psi = energy->kind == ENERGY_PRINCIPAL ? principal_energy(energy, strain)
                                                            : invariant_energy(energy, strain);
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
