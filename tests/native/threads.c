/* Eight threads make their first UMAT calls at once, on the materials named as arguments and in
 * every element layout. Exits with 0 if each gets, bit for bit, what one thread gets afterwards. */
#define _POSIX_C_SOURCE 200809L
#include "../../umat/hosts/library.c"

#include <pthread.h>

enum { THREADS = 8, STEPS = 40, LAYOUTS = 5, RECORD = 6 + MAX_STATE + 36 };

struct work {
    const char *material;
    double results[LAYOUTS][STEPS][RECORD];
};
static pthread_barrier_t gate;

static void strain_points(struct work *work) {
    static const double none[6] = {0};
    static const int layouts[LAYOUTS][2] = {{3, 3}, {3, 1}, {2, 1}, {1, 1}, {1, 0}};
    FOR(kind, LAYOUTS) {
        struct nnumat_host host = {
            "",           layouts[kind][0], layouts[kind][1],           MAX_STATE,
            {1, 1, 0, 0}, {1, 0},           {1, 0, 0, 0, 1, 0, 0, 0, 1}};
        double point[RECORD] = {0}, energies[2] = {0, 0};
        memset(host.name, ' ', sizeof host.name);
        memcpy(host.name, work->material, strlen(work->material));
        FOR(step, STEPS) {
            const double conditions[3] = {1e-3, 100, 0};
            double strain[6], pnewdt = 1e36;
            FOR(i, 6) strain[i] = step == 20 ? NAN : 2e-3 * sin(1 + step * (i + 1.5));
            call_umat(&host, point, point + 6, none, strain, point + 6 + MAX_STATE, energies,
                      &pnewdt, conditions);
            memcpy(work->results[kind][step], point, sizeof point);
        }
    }
}

static void *start(void *work) {
    pthread_barrier_wait(&gate);
    strain_points(work);
    return NULL;
}

int main(int count, char **names) {
    static struct work together[THREADS], alone;
    pthread_t threads[THREADS];
    pthread_barrier_init(&gate, NULL, THREADS);
    FOR(k, THREADS) {
        together[k].material = names[1 + k % (count - 1)];
        pthread_create(&threads[k], NULL, start, &together[k]);
    }
    FOR(k, THREADS) pthread_join(threads[k], NULL);
    FOR(k, THREADS) {
        alone.material = together[k].material;
        strain_points(&alone);
        if (memcmp(alone.results, together[k].results, sizeof alone.results)) return 1;
    }
    return puts("identical") < 0;
}
