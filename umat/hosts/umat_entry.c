/* UMAT with the Abaqus argument list, for CalculiX and Abaqus/Standard.
 * The hidden length of CMNAME is not declared: hosts disagree on it, and the name is always 80. */
#include "../core/nnumat.c"
#include "services.c"
#ifndef NNUMAT_ABAQUS
#include "calculix_points.c"
#endif

#define UMAT_PARAMETERS                                                                            \
    double *stress, double *statev, double *ddsdde, double *sse, double *spd, double *scd,         \
        double *rpl, double *ddsddt, double *drplde, double *drpldt, const double *stran,          \
        const double *dstran, const double *time, const double *dtime, const double *temp,         \
        const double *dtemp, const double *predef, const double *dpred, const char *cmname,        \
        const int *ndi, const int *nshr, const int *ntens, const int *nstatv, const double *props, \
        const int *nprops, const double *coords, const double *drot, double *pnewdt,               \
        const double *celent, const double *dfgrd0, const double *dfgrd1, const int *noel,         \
        const int *npt, const int *layer, const int *kspt, const int *jstep, const int *kinc

/* CalculiX never reads the heat. */
INLINE int answer_point(const struct call *call, const struct heat *heat, int element, int point) {
#ifdef NNUMAT_ABAQUS
    (void)element, (void)point;
    return answer_call_with_heat(call, heat);
#else
    (void)heat;
    if (!is_point_of_job(call, element, point)) return answer_call(call);
    const struct call copy = *call;
    return answer_point_of_job(&copy, element, point);
#endif
}

#ifdef NNUMAT_ABAQUS
extern "C" void FOR_NAME(umat, UMAT)(UMAT_PARAMETERS) {
#else
ENTRY void umat_(UMAT_PARAMETERS) {
#endif
    (void)scd, (void)time, (void)predef, (void)dpred;
    (void)coords, (void)celent, (void)dfgrd1, (void)layer, (void)kspt, (void)ntens;
    char message[NNUMAT_MESSAGE_LENGTH];
    const struct call call = {stress,  statev, ddsdde,  sse,   spd,     stran, dstran, cmname,
                              *ndi,    *nshr,  *nstatv, props, *nprops, drot,  pnewdt, jstep,
                              message, *kinc,  dfgrd0,  dtime, temp,    dtemp};
    const struct heat heat = {rpl, ddsddt, drplde, drpldt};
    int status;
    while ((status = answer_point(&call, &heat, *noel, *npt)) == NNUMAT_NOT_LOADED)
        load_or_stop(cmname);
    if (status == NNUMAT_STOP) stop_job(message);
}

#ifndef NNUMAT_ABAQUS
/* The names that Fortran compilers and CalculiX's loader look for. */
#define UMAT_ARGUMENTS                                                                             \
    stress, statev, ddsdde, sse, spd, scd, rpl, ddsddt, drplde, drpldt, stran, dstran, time,       \
        dtime, temp, dtemp, predef, dpred, cmname, ndi, nshr, ntens, nstatv, props, nprops,        \
        coords, drot, pnewdt, celent, dfgrd0, dfgrd1, noel, npt, layer, kspt, jstep, kinc
ENTRY void umat(UMAT_PARAMETERS) { umat_(UMAT_ARGUMENTS); }
ENTRY void UMAT(UMAT_PARAMETERS) { umat_(UMAT_ARGUMENTS); }
#endif
