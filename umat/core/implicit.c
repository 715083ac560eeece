/* What Abaqus/Standard and CalculiX ask of a user material, around the update itself. */

#define CUT_BACK_FACTOR 0.25

enum host { HOST_BY_NAME, HOST_ABAQUS, HOST_CALCULIX };
enum calculix_procedure { FREQUENCY = 2, BUCKLING = 3, DYNAMIC = 4 };

/* The hosts differ in what DROT and JSTEP(2) mean, and the name cannot always tell them apart. */
INLINE int is_calculix(const char *name, const double *props, int nprops) {
#ifdef NNUMAT_ONLY_CALCULIX
    (void)name, (void)props, (void)nprops;
    return 1;
#else
    return name[0] == '@' || (nprops > 0 && props[0] == HOST_CALCULIX);
#endif
}

/* JSTEP(4) marks perturbation steps. */
INLINE int is_linear_step(int calculix, const int *jstep) {
    return jstep[3] == 1 || (calculix && (jstep[1] == FREQUENCY || jstep[1] == BUCKLING));
}

INLINE int is_zero(int count, const double *values) {
    FOR(k, count)
        if (values[k] != 0) return 0;
    return 1;
}

static int is_rotation(const double *drot) {
    const int half_turn = drot[0] + drot[4] + drot[8] < 0;
    return half_turn || fabs(drot[1]) + fabs(drot[2]) + fabs(drot[5]) > 1e-12;
}

/* CalculiX passes -1, and one variable for all points; Abaqus passes a large number. */
static int request_cut_back(double *pnewdt) {
    if (!(*pnewdt > 0 && *pnewdt < CUT_BACK_FACTOR)) *pnewdt = CUT_BACK_FACTOR;
    return NNUMAT_CUT_BACK;
}

static void copy_tangent(const struct layout *layout, double tangent[][6], double *ddsdde) {
    FOR(j, layout->count)
        FOR(i, layout->count)
            ddsdde[j * layout->count + i] = tangent[layout->component[j]][layout->component[i]];
}

/* After a failure the host still assembles what it gets, so all of it must be finite. */
OUT_OF_LINE void answer_failure(const struct model *model, const struct layout *layout,
                                double *stress, double *ddsdde) {
    static const double nothing[MAX_STATE] = {0};
    struct attempt attempt;
    begin_attempt(model, layout, nothing, nothing, &attempt);
    attempt.response = ONLY_ELASTIC;
    const int failed = run_attempt(&attempt, layout, nothing);
    FOR(j, 6)
        FOR(i, 6)
            if (failed || !is_ordinary(attempt.tangent[j][i]))
                attempt.tangent[j][i] = i == j ? model->stress_scale / model->strain_scale : 0;
    copy_tangent(layout, attempt.tangent, ddsdde);
    FOR(k, layout->count)
        if (!is_ordinary(stress[k])) stress[k] = 0;
}

/* Everything but a plain increment of a solid. `drot` is NULL where state must not turn. */
OUT_OF_LINE int update_in_layout(const struct model *model, const struct layout *layout,
                                 const double *dstran, const double *drot, int response,
                                 struct point *point) {
    struct attempt attempt;
    begin_attempt(model, layout, point->stress, point->state, &attempt);
    attempt.response = response;
    const int turned = drot && attempt.start_state[STATE_MARKER] != 0;
    if (drot)
        for (int k = STATE_TENSORS; k < model->state_count; k += 6)
            tensor_rotate(drot, attempt.start_state + k);
    if (run_attempt(&attempt, layout, dstran)) return NNUMAT_CUT_BACK;
    FOR(k, layout->count) point->stress[k] = attempt.stress[layout->component[k]];
    copy_tangent(layout, attempt.tangent, (double *)point->tangent);
    if (response == ELASTOPLASTIC || turned)
        memcpy(point->state, attempt.state, model->state_count * sizeof(double));
    point->energy = attempt.energy;
    point->dissipation = attempt.dissipation;
    return NNUMAT_OK;
}

OUT_OF_LINE int refuse_call(const struct model *model, const char *name, int ndi, int nshr,
                            int nstatv, char *message) {
    char reason[200];
    if (nstatv < model->state_count)
        snprintf(reason, sizeof reason, "it needs %d state variables, but *DEPVAR gives %d",
                 model->state_count, nstatv);
    else
        snprintf(reason, sizeof reason,
                 "elements with %d direct and %d shear components are not supported", ndi, nshr);
    return refuse(name, reason, message);
}

/* NULL, or why the job must not go on from this state. */
INLINE const char *fault_in_state(const struct layout *layout, const double *statev,
                                  const double *stran, int calculix, const int *jstep) {
    if (statev[STATE_MARKER] < 0)
        return "the stress update found no solution, and explicit dynamics cannot cut back: look "
               "for a distorted element";
    if (statev[STATE_MARKER] == 0 && jstep[0] > 1 && statev[STATE_PEEQ] == 0 &&
        !is_zero(layout->count, stran) && !is_linear_step(calculix, jstep))
        return "a strained point has lost its state variables. CalculiX 2.20 loses them on a "
               "restart: run all steps in one job, or use 2.21 or later";
    return NULL;
}

int nnumat_update(double *stress, double *statev, double *ddsdde, double *sse, double *spd,
                  const double *stran, const double *dstran, const char *name, int ndi, int nshr,
                  int nstatv, const double *props, int nprops, const double *drot, double *pnewdt,
                  const int *jstep, char *message) {
    const struct material *material = find_material(name);
    if (!material) return NNUMAT_NOT_LOADED;
    const struct model *model = material->model;
    const struct layout *layout = find_layout(ndi, nshr);
    if (!layout || nstatv < model->state_count)
        return refuse_call(model, name, ndi, nshr, nstatv, message);
    const int calculix = is_calculix(name, props, nprops);
    const char *fault = fault_in_state(layout, statev, stran, calculix, jstep);
    if (fault) return refuse(name, fault, message);
    const int has_axes = model->orthotropic || model->state_count > STATE_TENSORS;
    const int turning = has_axes && !calculix && is_rotation(drot);
    if (turning && model->orthotropic)
        return refuse(name,
                      "under NLGEOM an orthotropic model needs an *ORIENTATION, so that its "
                      "axes turn with the material",
                      message);

    struct point point = {stress, statev, (double (*)[6])ddsdde, 0, 0};
    const int response = is_linear_step(calculix, jstep)  ? LINEARISED
                         : is_zero(layout->count, dstran) ? ONLY_ELASTIC
                                                          : ELASTOPLASTIC;
    const int plain = layout->count == 6 && response == ELASTOPLASTIC && !turning &&
                      (model->energy.kind == ENERGY_TENSOR || statev[STATE_MARKER] != 0);
    if (plain ? model->update(model, dstran, &point)
              : update_in_layout(model, layout, dstran, turning ? drot : NULL, response, &point)) {
        answer_failure(model, layout, stress, ddsdde);
        /* CalculiX's explicit dynamics ignores the request, and looks just like its implicit
         * dynamics. A cut-back discards this mark; if it comes back, the job stops. */
        if (calculix && jstep[1] == DYNAMIC) statev[STATE_MARKER] = -1;
        return request_cut_back(pnewdt);
    }
    if (response != ELASTOPLASTIC) return NNUMAT_OK;
    *sse = point.energy;
    /* CalculiX never initialises the running total. */
    *spd = point.dissipation + (!calculix && is_ordinary(*spd) ? *spd : 0);
    return NNUMAT_OK;
}
