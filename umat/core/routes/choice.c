/* What Abaqus/Standard and CalculiX ask of a user material: find the model, and choose a route. */

INLINE int answer_call(const struct call *call) {
    const struct material *material = find_material(call->name);
    if (!material) return NNUMAT_NOT_LOADED;
    if (route_of(call) == ROUTE_INCREMENTAL) return answer_incrementally(material->model, call);
    /* The copy lets the compiler keep the other route's arguments in registers. */
    const struct call copy = *call;
    return answer_from_total_strain(material->model, &copy);
}

int nnumat_update(double *stress, double *statev, double *ddsdde, double *sse, double *spd,
                  const double *stran, const double *dstran, const char *name, int ndi, int nshr,
                  int nstatv, const double *props, int nprops, const double *drot, double *pnewdt,
                  const int *jstep, char *message) {
    const struct call call = {stress, statev, ddsdde, sse,  spd,    stran, dstran,  name, ndi, nshr,
                              nstatv, props,  nprops, drot, pnewdt, jstep, message, 1,    NULL};
    return answer_call(&call);
}
