/* The route of Abaqus/Standard, and of CalculiX decks with one constant: the new stress follows
 * from the incoming stress and the strain increment. */

/* Rounding leaves less than this in the DROT of a body that has not turned. */
#define LEAST_ROTATION 1e-12

static int is_rotation(const double *drot) {
    const int half_turn = drot[0] + drot[4] + drot[8] < 0;
    return half_turn || fabs(drot[1]) + fabs(drot[2]) + fabs(drot[5]) > LEAST_ROTATION;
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

/* NULL, or why the job must not go on from this state. */
INLINE const char *fault_in_state(const struct layout *layout, const struct call *call) {
    const double marker = call->statev[STATE_MARKER];
    if (marker < 0) return IGNORED_CUT_BACK;
    if (marker != 0 || call->statev[STATE_PEEQ] != 0 || call->jstep[STEP_NUMBER] <= 1) return NULL;
    return is_zero(layout->count, call->stran) || is_linear_step(call) ? NULL : LOST_STATE;
}

INLINE int answer_incrementally(const struct model *model, const struct call *call) {
    const struct layout *layout = find_layout(call->ndi, call->nshr);
    if (!layout || call->nstatv < model->state_count)
        return refuse_call(model->state_count, call->name, call->ndi, call->nshr, call->nstatv,
                           call->message);
    const char *fault = fault_in_state(layout, call);
    if (fault) return refuse(call->name, fault, call->message);
    const int has_axes = model->orthotropic || model->state_count > STATE_TENSORS;
    const int turning = has_axes && !is_calculix(call) && is_rotation(call->drot);
    if (turning && model->orthotropic)
        return refuse(call->name,
                      "under NLGEOM an orthotropic model needs an *ORIENTATION, so that its "
                      "axes turn with the material",
                      call->message);

    struct point point = {call->stress, call->statev, (double(*)[6])call->ddsdde, 0, 0};
    const int response = is_linear_step(call)                   ? LINEARISED
                         : is_zero(layout->count, call->dstran) ? ONLY_ELASTIC
                                                                : ELASTOPLASTIC;
    const int knows_strain = model->energy.kind == ENERGY_TENSOR || point.state[STATE_MARKER] != 0;
    const int is_plain =
        layout->count == 6 && response == ELASTOPLASTIC && !turning && knows_strain;
    const double *drot = turning ? call->drot : NULL;
    const int failed = is_plain
                           ? model->update(model, call->dstran, &point)
                           : update_in_layout(model, layout, call->dstran, drot, response, &point);
    if (failed) return request_cut_back(model, layout, call, point.state + STATE_MARKER);
    if (response == ELASTOPLASTIC) answer_energies(call, &point);
    return NNUMAT_OK;
}
