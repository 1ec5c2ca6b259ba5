/* Assemble the path named PATH from the operations that the including file defined. */
#include "normal.h"

#include "exponential.h"
#include "generate.h"
#include "product.h"
#include "passes.h"
#include "philox.h"
#include "twister.h"

const ps_path PATH = {
    .name = PATH_NAME,
    .gentle = &GENTLE_PATH,
    .fill = fill,
    .convert = convert,
    .normals = normals,
    .few_normals = few_normals,
    .normal_of = normal_of,
    .exponential_of = exponential_of,
    .floats = floats,
    .multiply = multiply,
    .extend = extend,
    .correlate = correlate,
    .scale = scale,
    .roots = roots,
    .bound = bound,
    .bound_small = bound_small,
    .screen = screen,
    .least_hash = least_hash,
    .philox = philox,
    .exponentials = exponentials,
    .twist = twist,
};
