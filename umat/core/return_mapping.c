/* The one return mapping: a radial first guess, Newton with a line search, then sub-increments. */

enum outcome { FAILED, ELASTIC, PLASTIC };
enum { MAX_RADIAL_STEPS = 12, MAX_NEWTON_STEPS = 150, MAX_SUB_INCREMENTS = 60 };

/* The change of the multiplier that makes the linearised f vanish, if the flow does not turn. */
INLINE double linearised_multiplier(const int n, const struct equations *equations) {
    const double *normal = equations->yield_by_unknown;
    return (equations->yield.value - dot(n, normal, equations->residual)) /
           (dot(n, normal, equations->by_multiplier) - equations->yield.rate);
}

/* Scales the unknown about the origin so that the linearised f vanishes. This is the whole
 * solution for a circle with linear hardening, and from any distance it lands near the surface. */
INLINE void radial_step(const struct increment *step, const int n,
                        const struct equations *equations, struct iterate *at) {
    const double *normal = equations->yield_by_unknown;
    const double value = equations->yield.value, rate = equations->yield.rate;
    double ray[6];
    EACH(i, n) ray[i] = at->unknown[i] - step->origin[i];
    const double inverse_reach = 1 / dot(n, normal, ray);
    const double bounded = larger(linearised_multiplier(n, equations), -0.9 * at->multiplier);
    const double factor = 1 - (value + rate * bounded) * inverse_reach;
    at->multiplier += bounded;
    EACH(i, n) at->unknown[i] = step->origin[i] + (factor > 0 ? smaller(factor, 4) : 0.1) * ray[i];
}

/* A first guess for a trial state near the surface: a Newton step that already knows roughly how
 * much will flow, and so how far the flow will turn. It saves an evaluation for a linear solve. */
INLINE void curved_step(const struct increment *step, const int form, const double *trial,
                        struct equations *equations, struct iterate *at) {
    const int n = form_dimension(form);
    struct iterate change;
    at->multiplier = larger(linearised_multiplier(n, equations), 0);
    assemble_equations(step, form, trial, at, equations);
    EACH(i, n) change.unknown[i] = -equations->residual[i];
    change.multiplier = -equations->yield.value - equations->yield.rate * at->multiplier;
    solve_linearised(equations, n, 1, &change);
    EACH(i, n) at->unknown[i] += change.unknown[i];
    at->multiplier = larger(at->multiplier + change.multiplier, 0.1 * at->multiplier);
}

/* A network's stress means nothing far outside its strains, so start well inside them.
 * Returns whether the start is the trial state itself. */
INLINE int start_at_trial(const struct increment *step, const int form, const double *trial,
                          struct iterate *at) {
    const double share =
        form == HYPERELASTIC ? 1.25 * share_of_shear_range(&step->model->energy, trial) : 0;
    EACH(i, form_dimension(form)) at->unknown[i] = trial[i];
    if (form == FULL)
        FOR(k, step->model->hardening.back_stress_count)
            row_add(6, at->unknown, -1, step->back_stresses + 6 * k);
    if (share > 1)
        EACH(i, 2) at->unknown[i] /= share;
    at->multiplier = 0;
    return !(share > 1);
}

/* Solves for one trial state, from `at` if that is plastic and otherwise from the trial state.
 * `equations` ends within the tolerance of the solution, which is close enough for the tangent. */
INLINE int converge(struct increment *step, const int form, const double *trial, struct iterate *at,
                    struct equations *equations) {
    const int n = form_dimension(form);
    const double stress_scale = step->model->stress_scale;
    const double scale = form == HYPERELASTIC ? step->model->strain_scale : stress_scale;
    const double weight = form == HYPERELASTIC ? stress_scale * stress_scale / (scale * scale) : 1;
    /* The last step is applied, so the error left is about the square of this. The tangent
     * errs by this times the curvature, which is high at an apex and low in a level set. */
    const double tolerance = form == TABULATED ? 1e-8 : step->model->polar ? 1e-7 : 1e-9;
    const double noise = 1e-28 * dot(n, trial, trial), reach = sqrt(dot(n, trial, trial));
    int fresh = at->multiplier == 0, radial_steps = fresh ? MAX_RADIAL_STEPS : 0;
    int is_trial = fresh && start_at_trial(step, form, trial, at);
    struct iterate from = *at, change = *at;
    double best = HUGE_VAL, length = 1;
    FOR(count, MAX_NEWTON_STEPS) {
        evaluate_yield(step, form, at, equations);
        assemble_equations(step, form, trial, at, equations);
        const double value = equations->yield.value;
        if (fresh && value <= 1e-13 * stress_scale) {
            if (is_trial) return ELASTIC;
            EACH(i, n) at->unknown[i] = trial[i];
            is_trial = 1;
            continue;
        }
        step->iterations += !fresh;
        if (radial_steps-- > 0 && (fresh || fabs(value) > 0.1 * stress_scale)) {
            if (form != TABULATED && fresh && value < 2 * equations->hardened.value[SIZE])
                curved_step(step, form, trial, equations, at);
            else radial_step(step, n, equations, at);
            fresh = 0;
            continue;
        }
        radial_steps = 0;
        const double merit =
            weight * dot(n, equations->residual, equations->residual) + value * value;
        if (merit < best * (1 - 1e-4 * length)) {
            EACH(i, n) change.unknown[i] = -equations->residual[i];
            change.multiplier = -value;
            solve_linearised(equations, n, 1, &change);
            const double size = scale * scale + dot(n, at->unknown, at->unknown);
            const double moved = dot(n, change.unknown, change.unknown);
            const double flowed = change.multiplier * change.multiplier *
                                  dot(n, equations->by_multiplier, equations->by_multiplier);
            from = *at;
            if (moved + flowed * scale / (scale + reach) <= tolerance * tolerance * size + noise) {
                EACH(i, n) at->unknown[i] += change.unknown[i];
                at->multiplier = larger(at->multiplier + change.multiplier, 0);
                return PLASTIC;
            }
            /* So close that the residual may be mostly rounding: take the step whatever it gives.
             */
            best = moved + flowed <= 1e-14 * size ? HUGE_VAL : merit;
            length = 1;
            if (at->multiplier + change.multiplier < 0)
                length = -0.9 * at->multiplier / change.multiplier;
        } else if (best == HUGE_VAL || (length *= 0.5) < 1e-8) return FAILED;
        EACH(i, n) at->unknown[i] = from.unknown[i] + length * change.unknown[i];
        at->multiplier = from.multiplier + length * change.multiplier;
    }
    return FAILED;
}

/* If the whole increment fails, walks the trial state out from the origin, each solution starting
 * the next. The last solve is still the whole increment, so stress and tangent do not depend on
 * the sub-increments taken. */
INLINE int return_to_surface(struct increment *step, const int form, struct iterate *solution,
                             struct equations *equations) {
    const int n = form_dimension(form);
    double done = 0, stride = 1;
    memset(solution, 0, sizeof *solution);
    FOR(count, MAX_SUB_INCREMENTS) {
        const double share = smaller(done + stride, 1);
        double trial[6];
        EACH(i, n) trial[i] = step->trial[i] - (1 - share) * (step->trial[i] - step->origin[i]);
        struct iterate at = *solution;
        const int outcome = converge(step, form, trial, &at, equations);
        if (outcome == FAILED) {
            stride = 0.25 * (share - done);
            continue;
        }
        *solution = at;
        if (share == 1) return outcome;
        done = share;
        stride *= 2;
    }
    return FAILED;
}

/* changes[j]: how the solution moves with component j of the strain increment. */
INLINE void differentiate_solution(const struct model *model, const int form,
                                   const struct equations *equations, struct iterate *changes) {
    const int n = form_dimension(form);
    EACH(j, n) {
        if (form == FULL) row_scale(6, changes[j].unknown, 1, model->energy.stiffness[j]);
        else
            EACH(i, n) changes[j].unknown[i] = i == j ? axis_stiffness(model, form, i) : 0;
        changes[j].multiplier = 0;
    }
    solve_linearised(equations, n, n, changes);
}
