/* The part of a path that only fields use. ../path.h includes this for each instruction set. */
#include "field.h"
#include "items.h"

static const struct ps_legacy_path legacy_path = {block_words};
