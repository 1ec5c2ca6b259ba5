# Polynomials and tables, as bytes objects that hold 97 native uint32.


cdef ps_poly unpack(bytes data) except *:
    cdef ps_poly poly
    if len(data) != sizeof(ps_poly):
        raise ValueError(f"expected {sizeof(ps_poly)} bytes, got {len(data)}")
    memcpy(&poly, <const char *>data, sizeof(ps_poly))
    return poly


cdef ps_state unpack_state(bytes table, uint32_t carry) except *:
    cdef ps_state state
    state.x = unpack(table).a
    state.c = carry
    return state


cdef bytes pack(const uint32_t *words):
    return (<const char *>words)[:sizeof(ps_poly)]


cdef bytes big_endian(n):
    return n.to_bytes((n.bit_length() + 7) // 8, "big")


def seed_table(uint32_t seed):
    cdef ps_poly table
    ps_seed_table(table.a, seed)
    return pack(table.a)


def seed_numbers(tuple numbers):
    """Return the table and the c at position 0 of a few 64-bit numbers, or for others None."""
    cdef uint64_t[PS_MOST_NUMBERS] words
    cdef ps_state state
    if len(numbers) > PS_MOST_NUMBERS:
        return None
    try:
        for i in range(len(numbers)):
            words[i] = numbers[i]
    except OverflowError:
        return None
    ps_seed_numbers(&state, words, len(numbers))
    return pack(state.x), state.c


def multiply(bytes a, bytes b):
    cdef ps_poly left = unpack(a), right = unpack(b)
    ps_active.multiply(&left, &left, &right, 0)
    return pack(left.a)


def power(bytes base, n):
    cdef ps_poly poly = unpack(base)
    cdef bytes exponent = big_endian(n)
    ps_power(&poly, &poly, exponent, len(exponent))
    return pack(poly.a)


def power_of_t(n):
    cdef ps_poly poly
    cdef bytes exponent = big_endian(n)
    ps_power_of_t(&poly, exponent, len(exponent))
    return pack(poly.a)


def apply(bytes table, bytes polynomial, Py_ssize_t times=1):
    cdef ps_poly moved = unpack(table), poly = unpack(polynomial)
    for _ in range(times):
        ps_apply(moved.a, &poly)
    return pack(moved.a)
