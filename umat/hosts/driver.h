/* The single-point driver, which plays a host's part. cffi reads this file: declarations only. */

struct nnumat_host {
    char name[80];
    int direct, shear, state_count, step[4];
    double settings[2]; /* PROPS */
    double rotation[9]; /* DROT */
};

/* Independent points, one UMAT call each. With n = direct + shear: stress[count][n],
 * state[count][state_count], strain[count][n], tangent[count][n][n] by columns,
 * energies[count][2] (SSE, SPD), pnewdt[count], conditions[count][3] (DTIME, TEMP, DTEMP). */
void nnumat_step_points(const struct nnumat_host *host, int count, double *stress, double *state,
                        const double *strain, double *tangent, double *energies, double *pnewdt,
                        const double *conditions);

/* A path from virgin material. targets[count][6] are total strains, or stresses where
 * stressed[6] is not 0. Fills results[count][16]: strain, stress, the first three state variables
 * and the cut-backs, and own[count][3], the state of rate and temperature if the model has it.
 * conditions[count][2] are time and temperature at each row's end. Returns the rows reached. */
int nnumat_drive_path(const struct nnumat_host *host, int count, const int *stressed,
                      const double *targets, const double *conditions, double *results,
                      double *own);

/* The yield function, without back stress, at stress[count][6] and peeq[count], for
 * conditions[count][2]: the rate of peeq, and the temperature. */
void nnumat_yield_values(const struct nnumat_host *host, int count, const double *stress,
                         const double *peeq, const double *conditions, double *values);

/* A network of up to 3 inputs and 1 output, given as its numbers in the file, at points[count][3].
 * Fills jets[count][13]: value, gradient, Hessian. Returns 0, or 1 if the network is not valid. */
int nnumat_network_jets(const double *numbers, int size, int count, const double *points,
                        double *jets);

int nnumat_install(const char *name, const unsigned char *bytes, size_t size, char *message);
