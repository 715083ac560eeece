/* The yardstick: a hand-written radial-return J2 UMAT with power-law hardening,
 * yield stress = PROPS(3) (1 + peeq / PROPS(4))^PROPS(5). PROPS(1) and PROPS(2) are E and nu.
 * It is compiled with the same flags as the library, and with AVX2 where the library uses it. */
#include <math.h>

#define EACH(index) _Pragma("GCC unroll 6") for (int index = 0; index < 6; index++)

#ifdef JOHNSON_COOK
/* With this defined, it is (A + B peeq^n) (1 + C log(1 + rate)) (1 - T*^m) for the Taylor bar's
 * steel. The powers of temperature and rate are taken no more often than they must be. */
#define INITIAL 806.0
static inline double strength_at(double peeq, double step, double inverse_time, double softening,
                                 double *slope) {
    const double strain = peeq + step, power = 614 * pow(strain, 0.168);
    const double relative = 1 + step * inverse_time;
    const double by_rate = step > 0 ? 1 + 0.0089 * log(relative) : 1;
    *slope = softening * (0.168 * power / (strain + 1e-12) * by_rate +
                          (INITIAL + power) * 0.0089 * inverse_time / relative);
    return (INITIAL + power) * by_rate * softening;
}
#define STRENGTH(step) strength_at(statev[0], step, inverse_time, softening, &slope)
#else
static inline double strength_at(double peeq, const double *props, double *slope) {
    const double strength = props[2] * pow(1 + peeq / props[3], props[4]);
    *slope = props[4] * strength / (props[3] + peeq);
    return strength;
}
#define STRENGTH(step) strength_at(statev[0] + (step), props, &slope)
#endif

void umat_(double *stress, double *statev, double *ddsdde, double *sse, double *spd, double *scd,
           double *rpl, double *ddsddt, double *drplde, double *drpldt, const double *stran,
           const double *dstran, const double *time, const double *dtime, const double *temp,
           const double *dtemp, const double *predef, const double *dpred, const char *cmname,
           const int *ndi, const int *nshr, const int *ntens, const int *nstatv,
           const double *props, const int *nprops, const double *coords, const double *drot,
           double *pnewdt, const double *celent, const double *dfgrd0, const double *dfgrd1,
           const int *noel, const int *npt, const int *layer, const int *kspt, const int *jstep,
           const int *kinc) {
    const double shear = props[0] / (2 * (1 + props[1])),
                 bulk = props[0] / (3 * (1 - 2 * props[1]));
#ifdef JOHNSON_COOK
    const double inverse_time = 1 / *dtime, softening = 1 - pow((*temp - 20) / 1520, 1.1);
#endif
    const double volume = dstran[0] + dstran[1] + dstran[2];
    const double mean = (stress[0] + stress[1] + stress[2]) * (1.0 / 3) + bulk * volume;
    const double shift = (bulk - shear * (2.0 / 3)) * volume - mean;
    double s[6], squared = 0;
    EACH(i) {
        s[i] = stress[i] + (i < 3 ? 2 * shear * dstran[i] + shift : shear * dstran[i]);
        squared += (i < 3 ? 1.5 : 3) * s[i] * s[i];
    }
    const double trial = sqrt(squared);
    double slope, strength = STRENGTH(0);
    double step = 0, kept = 1, bend = 0;
    if (trial > strength) {
#ifdef JOHNSON_COOK
        /* From rest, the logarithm would take Newton several more steps. */
        step = (trial - strength) / (3 * shear) * 0.5;
        strength = STRENGTH(step);
#endif
        for (int iteration = 0;; iteration++) {
            const double excess = trial - 3 * shear * step - strength;
            if (fabs(excess) <= 1e-10 * props[2]) break;
            if (iteration == 50) {
                *pnewdt = 0.25;
                return;
            }
            const double next = step + excess / (3 * shear + slope);
            step = next > 0 ? next : 0.1 * step;
            strength = STRENGTH(step);
        }
        kept = strength / trial;
        bend = 3 * shear * (slope / (3 * shear + slope) - kept) / squared;
        statev[0] += step;
        *spd += strength * step;
    }
    const double reduced = shear * kept, lame = bulk - reduced * (2.0 / 3);
    const double normal = lame + 2 * reduced;
    const double isotropic[6][6] = {{normal, lame, lame},  {lame, normal, lame},
                                    {lame, lame, normal},  {0, 0, 0, reduced},
                                    {0, 0, 0, 0, reduced}, {0, 0, 0, 0, 0, reduced}};
    if (step > 0) {
        EACH(j)
            EACH(i) ddsdde[6 * j + i] = isotropic[j][i] + bend * s[j] * s[i];
    } else {
        EACH(j)
            EACH(i) ddsdde[6 * j + i] = isotropic[j][i];
    }
    EACH(i) stress[i] = kept * s[i] + (i < 3 ? mean : 0);
    *sse = kept * kept * squared / (6 * shear) + mean * mean / (2 * bulk);
}
