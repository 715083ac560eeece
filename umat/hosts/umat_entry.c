/* UMAT with the Abaqus argument list, for CalculiX and Abaqus/Standard.
 * The hidden length of CMNAME is not declared: hosts disagree on it, and the name is always 80. */
#include "../core/nnumat.c"
#include "services.c"

#define UMAT_PARAMETERS                                                                            \
    double *stress, double *statev, double *ddsdde, double *sse, double *spd, double *scd,         \
        double *rpl, double *ddsddt, double *drplde, double *drpldt, const double *stran,          \
        const double *dstran, const double *time, const double *dtime, const double *temp,         \
        const double *dtemp, const double *predef, const double *dpred, const char *cmname,        \
        const int *ndi, const int *nshr, const int *ntens, const int *nstatv, const double *props, \
        const int *nprops, const double *coords, const double *drot, double *pnewdt,               \
        const double *celent, const double *dfgrd0, const double *dfgrd1, const int *noel,         \
        const int *npt, const int *layer, const int *kspt, const int *jstep, const int *kinc

#define UMAT_BODY                                                                                  \
    (void)scd, (void)time, (void)dtime, (void)temp, (void)dtemp, (void)predef, (void)dpred;        \
    (void)coords, (void)celent, (void)dfgrd0, (void)dfgrd1, (void)noel, (void)npt, (void)layer;    \
    (void)kspt, (void)kinc, (void)ntens, (void)rpl, (void)ddsddt, (void)drplde, (void)drpldt;      \
    char message[NNUMAT_MESSAGE_LENGTH];                                                           \
    int status;                                                                                    \
    while ((status = nnumat_update(stress, statev, ddsdde, sse, spd, stran, dstran, cmname, *ndi,  \
                                   *nshr, *nstatv, props, *nprops, drot, pnewdt, jstep,            \
                                   message)) == NNUMAT_NOT_LOADED)                                 \
        load_or_stop(cmname);                                                                      \
    if (status == NNUMAT_STOP) stop_job(message);                                                  \
    ANSWER_HEAT_TERMS

#ifdef NNUMAT_ABAQUS
/* The model makes no heat. Only coupled analyses in Abaqus read these. */
#define ANSWER_HEAT_TERMS                                                                          \
    *rpl = *drpldt = 0;                                                                            \
    FOR(k, *ntens) ddsddt[k] = drplde[k] = 0

extern "C" void FOR_NAME(umat, UMAT)(UMAT_PARAMETERS) { UMAT_BODY; }
#else
#define ANSWER_HEAT_TERMS (void)0
ENTRY void umat_(UMAT_PARAMETERS) { UMAT_BODY; }
ENTRY void umat(UMAT_PARAMETERS) { UMAT_BODY; }
ENTRY void UMAT(UMAT_PARAMETERS) { UMAT_BODY; }
#endif
