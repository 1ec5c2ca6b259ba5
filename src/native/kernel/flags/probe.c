/* Built and run with the flags of the real build. It fails if they bend IEEE 754 arithmetic, or
 * link start-up code that changes it for the whole process. */
#include <float.h>

#if FLT_EVAL_METHOD != 0 && FLT_EVAL_METHOD != 16 || defined(__FAST_MATH__)
#error "not plain arithmetic"
#endif

int main(void) {
    volatile double tenth = 0.1, three = 3, least = DBL_MIN, product = tenth * three;
    volatile double subnormal = least / 4;
    volatile long double one = 1;
    double a = tenth, b = three, c = product;
    int is_unfused = a * b - c == 0, is_in_order = (a + 0x1p53) - 0x1p53 == 0;
    int divides = b / 10 == 0.3, keeps_constants = sizeof 0.1 == sizeof(double);
    int keeps_subnormals = subnormal * 4 == least, keeps_precision = one + LDBL_EPSILON > one;
    return !(is_unfused && is_in_order && divides && keeps_constants && keeps_subnormals &&
             keeps_precision);
}
