/* The one return mapping: a radial first guess, Newton with a line search, then sub-increments. */

enum outcome { FAILED, ELASTIC, PLASTIC };
enum { MAX_RADIAL_STEPS = 12, MAX_NEWTON_STEPS = 150, MAX_SUB_INCREMENTS = 60 };

/* The tolerances, each relative to the model's own scale of stress or strain. */
#define ON_SURFACE 1e-13    /* a trial state this far outside is elastic, but for rounding */
#define NEAR_SURFACE 0.1    /* radial steps end here, and Newton takes over */
#define NEAR_TRIAL 2        /* within this many sizes, the curved first step pays */
#define LEAST_DECREASE 1e-4 /* Armijo's: the share of the promised gain that a step must bring */
#define SHORTEST_STEP 1e-8  /* a line search that has halved its way to this has failed */
#define ROUNDING_STEP 1e-7  /* after a step this short, the residual may be mostly rounding */
#define ROUNDING 1e-14      /* of the trial state itself */

/* The last step is applied, so the error left is about the square of this. The tangent errs by
 * this times the curvature, which is high at an apex and low in a level set. */
INLINE double step_tolerance(const struct model *model, const int form) {
    return form == TABULATED ? 1e-8 : model->polar ? 1e-7 : 1e-9;
}

/* Newton's steps shrink the faster, the less the derivatives change. After a step that is this
 * share of the one before, the tangent errs by about twice the share's square. */
#define SHARP_DROP 5e-4
#define SHORT_STEP 2e-7

/* The size of the unknown: a stress, or with a nonlinear energy a strain. */
INLINE double unknown_scale(const struct model *model, const int form) {
    return form == HYPERELASTIC ? model->strain_scale : model->stress_scale;
}

/* The squared residuals of both equations, as stresses. */
INLINE double merit_of(const struct model *model, const int form,
                       const struct equations *equations) {
    const double modulus = form == HYPERELASTIC ? model->stress_scale / model->strain_scale : 1;
    const double residual = dot(form_dimension(form), equations->residual, equations->residual);
    return modulus * modulus * residual + equations->yield.value * equations->yield.value;
}

/* A search along one Newton direction. */
struct search {
    struct iterate from, change;
    double merit_to_beat, length, last_error;
};

/* Aims the search at the root of the linearised equations. Returns whether that step is so short
 * that it ends the iterations. */
INLINE int aim_newton_step(const struct model *model, const int form, const double *trial,
                           const struct equations *equations, const struct iterate *at,
                           struct search *search) {
    const int n = form_dimension(form);
    struct iterate *change = &search->change;
    EACH(i, n) change->unknown[i] = -equations->residual[i];
    change->multiplier = -equations->yield.value;
    solve_linearised(equations, form, 1, change);
    search->from = *at;
    search->length = 1;

    const double scale = unknown_scale(model, form), tolerance = step_tolerance(model, form);
    const double size = scale * scale + dot(n, at->unknown, at->unknown);
    const double trial_size = dot(n, trial, trial);
    const double moved = dot(n, change->unknown, change->unknown);
    const double flowed = change->multiplier * change->multiplier *
                          dot(n, equations->by_multiplier, equations->by_multiplier);
    /* The multiplier of a far trial state is large, and is judged against that distance. */
    const double error = moved + flowed * scale / (scale + sqrt(trial_size));
    if (error <= tolerance * tolerance * size + ROUNDING * ROUNDING * trial_size) return 1;
    if (error <=
        smaller(SHORT_STEP * SHORT_STEP * size, SHARP_DROP * SHARP_DROP * search->last_error))
        return 1;
    search->last_error = error;
    const int is_rounding = moved + flowed <= ROUNDING_STEP * ROUNDING_STEP * size;
    search->merit_to_beat = is_rounding ? HUGE_VAL : merit_of(model, form, equations);
    if (at->multiplier + change->multiplier < 0)
        search->length = -MOST_RETREAT * at->multiplier / change->multiplier;
    return 0;
}

/* Returns 0 if no shorter step is left to try. */
INLINE int halve_step(struct search *search) {
    search->length *= 0.5;
    return search->merit_to_beat != HUGE_VAL && search->length >= SHORTEST_STEP;
}

INLINE void take_step(const int n, const struct search *search, struct iterate *at) {
    const double length = search->length;
    EACH(i, n) at->unknown[i] = search->from.unknown[i] + length * search->change.unknown[i];
    at->multiplier = larger(search->from.multiplier + length * search->change.multiplier, 0);
}

/* How far the iterations for one trial state have come. */
enum phase {
    INSIDE_TRIAL, /* the trial state is far out, and the start has been moved inward */
    AT_TRIAL,
    APPROACHING, /* by radial steps */
    NEWTON
};

/* The step that leaves the starting state. */
INLINE void leave_start(struct increment *step, const int form, const double *trial,
                        struct equations *equations, struct iterate *at) {
    /* From further out, a curved step could leave the strains that an energy network knows. */
    const int is_known =
        form != HYPERELASTIC || share_of_shear_range(&step->model->energy, trial) < NEAR_TRIAL + 1;
    const int is_near =
        is_known && equations->yield.value < NEAR_TRIAL * equations->hardened.value[SIZE];
    if (step->conditions && step->model->dependence.has_rate)
        viscous_step(step, form_dimension(form), equations, at);
    else if (is_near) curved_step(step, form, trial, equations, at);
    else radial_step(step, form_dimension(form), equations, at);
}

/* Solves for one trial state, from `at` if that is plastic and otherwise from the trial state.
 * `equations` ends within the tolerance of the solution, which is close enough for the tangent.
 * All phases share one loop so that the equations, which are long, are compiled in once. */
INLINE int converge(struct increment *step, const int form, const double *trial, struct iterate *at,
                    struct equations *equations) {
    const int n = form_dimension(form);
    const struct model *model = step->model;
    int phase = NEWTON, radial_steps = 1;
    if (at->multiplier == 0)
        phase = start_at_trial(step, form, trial, at) ? AT_TRIAL : INSIDE_TRIAL;
    struct search search = {*at, *at, HUGE_VAL, 1, 0};
    FOR(count, MAX_NEWTON_STEPS) {
        evaluate_yield(step, form, at, equations);
        assemble_equations(step, form, trial, at, equations);
        const double value = equations->yield.value;
        if (phase <= AT_TRIAL) {
            if (!(value <= ON_SURFACE * model->stress_scale)) {
                leave_start(step, form, trial, equations, at);
                phase = APPROACHING;
            } else if (phase == INSIDE_TRIAL) {
                EACH(i, n) at->unknown[i] = trial[i];
                phase = AT_TRIAL;
            } else return ELASTIC;
            continue;
        }
        step->iterations++;
        const int is_far = fabs(value) > NEAR_SURFACE * model->stress_scale;
        if (phase == APPROACHING && is_far && radial_steps++ < MAX_RADIAL_STEPS) {
            radial_step(step, n, equations, at);
            continue;
        }
        phase = NEWTON;
        const double needed = search.merit_to_beat * (1 - LEAST_DECREASE * search.length);
        int is_last = 0;
        if (merit_of(model, form, equations) < needed)
            is_last = aim_newton_step(model, form, trial, equations, at, &search);
        else if (!halve_step(&search)) return FAILED;
        take_step(n, &search, at);
        if (is_last) return PLASTIC;
    }
    return FAILED;
}

/* A sub-increment that fails is tried again at this share of its size. */
#define STRIDE_AFTER_FAILURE 0.25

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
            stride = STRIDE_AFTER_FAILURE * (share - done);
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
    solve_linearised(equations, form, n, changes);
}
