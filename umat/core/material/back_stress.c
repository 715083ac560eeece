/* Back stresses: d alpha = 2/3 C dev(d plastic strain) - recall(peeq) alpha d peeq.
 *
 * Integrated exactly for a fixed flow direction and the increment's mean recall rate, so that
 * large increments lose nothing under proportional loading. `scale` multiplies the moduli C. */

struct back_stress_step {
    double decay[MAX_BACK_STRESSES], gain[MAX_BACK_STRESSES];
    /* The total back stress is kept + total_gain dev(flow); the rates are by the multiplier. */
    double kept[6], kept_rate[6], total_gain, total_gain_rate;
};

INLINE void back_stress_advance(const struct model *model, const double *back_stresses,
                                const struct hardened *before, const struct hardened *after,
                                double multiplier, double scale, struct back_stress_step *out) {
    out->total_gain = out->total_gain_rate = 0;
    double kept[6] = {0}, kept_rate[6] = {0};
    FOR(k, model->hardening.back_stress_count) {
        const int output = WEIGHTS + model->surface.gauge_count + k;
        const double recall = 0.5 * (before->value[output] + after->value[output]);
        const double x = recall * multiplier;
        const double x_rate = recall + 0.5 * after->rate[output] * multiplier;
        /* mean = (1 - exp(-x)) / x, by its series where the difference would lose digits. */
        double decay, mean, mean_slope;
        if (x < 1e-3) {
            mean = 1 - x * (0.5 - x * (1.0 / 6 - x * (1.0 / 24 - x * (1.0 / 120))));
            mean_slope = -0.5 + x * (1.0 / 3 - x * (0.125 - x * (1.0 / 30)));
            decay = 1 - x * mean;
        } else {
            decay = exp(-smaller(x, 200));
            const double inverse = 1 / x;
            mean = (1 - decay) * inverse;
            mean_slope = (decay - mean) * inverse;
        }
        const double modulus = model->hardening.moduli[k] * scale * (2.0 / 3);
        out->decay[k] = decay;
        out->gain[k] = modulus * multiplier * mean;
        out->total_gain += out->gain[k];
        out->total_gain_rate += modulus * (mean + multiplier * mean_slope * x_rate);
        row_add(6, kept, decay, back_stresses + 6 * k);
        row_add(6, kept_rate, -decay * x_rate, back_stresses + 6 * k);
    }
    row_scale(6, out->kept, 1, kept);
    row_scale(6, out->kept_rate, 1, kept_rate);
}

INLINE double back_stress_energy(const struct model *model, const double *back_stresses,
                                 double scale) {
    double energy = 0;
    FOR(k, model->hardening.back_stress_count)
        energy += 0.75 * tensor_norm_squared(back_stresses + 6 * k) / model->hardening.moduli[k];
    return energy / scale;
}
