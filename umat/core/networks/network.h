/* A loaded network. */

enum {
    MAX_LAYERS = 16,
    MAX_WIDTH = 1024,
    MAX_UNITS = 4096,
    MAX_MULTIPLIES = 10,
    BLOCK = 8 /* layers are padded with zeros to whole blocks */
};

enum activation { LINEAR, RELU, SOFTPLUS, TANH, SIGMOID };

struct layer {
    int inputs, outputs, stride, activation, multiplies;
    double *kernel; /* [inputs][stride] */
    double *bias;   /* [stride] */
    double *column; /* the kernel's first column, side by side and padded */
};

struct network {
    int inputs, outputs, depth, instruction_set;
    struct layer layers[MAX_LAYERS];
    const double *input_offset, *input_scale, *output_offset, *output_scale;
};
