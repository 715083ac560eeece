/* Rate-independent crystal plasticity for each voxel of a cell. It shares nothing with the UMAT.
 *
 * With isotropic elasticity and Taylor hardening (all systems harden with the total slip), backward
 * Euler is a convex quadratic problem in the slips, solved here by an active set that starts from
 * the voxel's last one. Tensors have five deviatoric components and one volumetric, orthonormal. */
#include <math.h>

enum { SYSTEMS = 12, DEVIATORS = 5, MOST_CHANGES = 200 };
#define FOR(index, count) for (int index = 0; index < (count); index++)

/* Six or eight systems meet at a corner of the FCC yield surface, where the stress is unique but
 * the slips are not. This much self-hardening picks the smallest slips. */
#define REGULARISATION 1e-8

struct voxel {
    double (*overlap)[SYSTEMS];                 /* of the Schmid tensors; the same in every grain */
    double trial[SYSTEMS], strength, hardening; /* all divided by twice the shear modulus */
    double slip[SYSTEMS];                       /* of the active systems, never negative */
    int count, system[SYSTEMS], sign[SYSTEMS];
};

/* The slips that put all active systems on the surface, by elimination on a definite matrix. */
static void solve_active(const struct voxel *v, double *slip) {
    double matrix[SYSTEMS][SYSTEMS], inverse[SYSTEMS];
    FOR(a, v->count) {
        slip[a] = v->sign[a] * v->trial[v->system[a]] - v->strength;
        FOR(b, a + 1)
            matrix[a][b] =
                v->sign[a] * v->sign[b] * v->overlap[v->system[a]][v->system[b]] + v->hardening;
        matrix[a][a] += REGULARISATION;
    }
    FOR(k, v->count) {
        inverse[k] = 1 / matrix[k][k];
        for (int a = k + 1; a < v->count; a++) {
            const double factor = matrix[a][k] * inverse[k];
            for (int b = k + 1; b <= a; b++) matrix[a][b] -= factor * matrix[b][k];
            slip[a] -= factor * slip[k];
        }
    }
    for (int k = v->count - 1; k >= 0; k--) {
        for (int a = k + 1; a < v->count; a++) slip[k] -= matrix[a][k] * slip[a];
        slip[k] *= inverse[k];
    }
}

/* Moves toward `target` until a slip reaches zero, and drops that system. Returns 0 if none does.
 */
static int drop_system(struct voxel *v, const double *target) {
    double share = 1;
    int dropped = -1;
    FOR(a, v->count)
        if (target[a] < 0 && v->slip[a] < share * (v->slip[a] - target[a])) {
            share = v->slip[a] / (v->slip[a] - target[a]);
            dropped = a;
        }
    FOR(a, v->count) v->slip[a] += share * (target[a] - v->slip[a]);
    if (dropped < 0) return 0;
    v->count--;
    v->slip[dropped] = v->slip[v->count];
    v->system[dropped] = v->system[v->count];
    v->sign[dropped] = v->sign[v->count];
    return 1;
}

/* Activates the most overloaded system. Returns 0 if none is. */
static int add_system(struct voxel *v) {
    double shear[SYSTEMS], limit = v->strength * (1 + 1e-9);
    int worst = 0;
    FOR(s, SYSTEMS) shear[s] = v->trial[s];
    FOR(a, v->count) {
        FOR(s, SYSTEMS) shear[s] -= v->sign[a] * v->slip[a] * v->overlap[v->system[a]][s];
        limit += v->hardening * v->slip[a];
    }
    FOR(a, v->count) shear[v->system[a]] = 0;
    FOR(s, SYSTEMS)
        if (fabs(shear[s]) > fabs(shear[worst])) worst = s;
    if (!(fabs(shear[worst]) > limit)) return 0;
    v->system[v->count] = worst;
    v->sign[v->count] = shear[worst] > 0 ? 1 : -1;
    v->slip[v->count++] = 0;
    return 1;
}

static int find_slips(struct voxel *v, int *active) {
    int changes = 0;
    v->count = 0;
    FOR(s, SYSTEMS)
        if (*active >> s & 1) {
            v->system[v->count] = s;
            v->sign[v->count] = *active >> (SYSTEMS + s) & 1 ? -1 : 1;
            v->slip[v->count++] = 0;
        }
    double target[SYSTEMS];
    do solve_active(v, target);
    while ((drop_system(v, target) || add_system(v)) && ++changes < MOST_CHANGES);
    *active = 0;
    FOR(a, v->count) *active |= (1 + (v->sign[a] < 0 ? 1 << SYSTEMS : 0)) << v->system[a];
    return changes < MOST_CHANGES;
}

/* grain[count]; schmid[grains][12][5]; moduli[grains][2]: 2G and 3K; strain and stress [6][count];
 * before and after [6][count]: plastic strain, then total slip; active[count].
 * Returns the number of voxels without a solution. */
int update_voxels(int count, const int *grain, const double *schmid, const double *moduli,
                  double strength, double hardening, const double *strain, const double *before,
                  double *after, double *stress, int *active) {
    double overlap[SYSTEMS][SYSTEMS] = {{0}};
    int failures = 0;
    FOR(a, SYSTEMS)
        FOR(b, SYSTEMS)
            FOR(i, DEVIATORS)
                overlap[a][b] += schmid[DEVIATORS * a + i] * schmid[DEVIATORS * b + i];
    for (long k = 0, n = count; k < n; k++) {
        const double *systems = schmid + (long)SYSTEMS * DEVIATORS * grain[k];
        const double shear = moduli[2 * grain[k]];
        double elastic[DEVIATORS], total = before[5 * n + k];
        struct voxel v;
        v.overlap = overlap;
        v.strength = (strength + hardening * total) / shear;
        v.hardening = hardening / shear;
        FOR(i, DEVIATORS) elastic[i] = strain[i * n + k] - before[i * n + k];
        FOR(s, SYSTEMS) {
            v.trial[s] = 0;
            FOR(i, DEVIATORS) v.trial[s] += systems[DEVIATORS * s + i] * elastic[i];
        }
        failures += !find_slips(&v, active + k);
        FOR(a, v.count) {
            FOR(i, DEVIATORS)
                elastic[i] -= v.sign[a] * v.slip[a] * systems[DEVIATORS * v.system[a] + i];
            total += v.slip[a];
        }
        FOR(i, DEVIATORS) {
            after[i * n + k] = strain[i * n + k] - elastic[i];
            stress[i * n + k] = shear * elastic[i];
        }
        after[5 * n + k] = total;
        stress[5 * n + k] = moduli[2 * grain[k] + 1] * strain[5 * n + k];
    }
    return failures;
}
