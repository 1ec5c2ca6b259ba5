/* The words of the items in a block of the id cache, with one item in each lane.
 *
 * A draw is a 97-term dot product of the item's polynomial with the x ahead. Only the low 24 bits
 * of a product matter, so the top bytes of three coefficients can carry a fourth. */

/* Three coefficients at once. Each word's share is a 3 x 3 Hankel product, which takes six
 * multiplications and not nine: three by sums of x, and three that two draws have in common. */
INLINE void add_three(vu32 *sums, vu32 *common, int words, const vu32 a[3], const uint32_t *x,
                      const uint32_t *rest) {
    __asm__ volatile("" : "+r"(x), "+r"(rest)); /* or their values are kept, and spill the sums */
    vu32 d01 = a[1] - a[0], d02 = a[2] - a[0], d12 = a[2] - a[1];
    UNROLL for (int w = 0; w < 3 * words; w += 3) {
        UNROLL for (int k = 0; k < 3; k++)
            sums[w + k] += a[k] * rest[w + k];
        common[w] += d01 * x[w + 1], common[w + 1] += d02 * x[w + 2],
            common[w + 2] += d12 * x[w + 3];
        UNROLL for (int k = w; k < w + 3; k++) {
            KEEP_ORDER(sums[k]);
            KEEP_ORDER(common[k]);
        }
    }
}

/* Words of `LANES` items, whose rows lie PS_BLOCK_ITEMS apart. c is the one before the first draw.
 */
INLINE vu32 item_words(uint64_t *out, size_t width, int words, const uint32_t *rows,
                       const uint32_t *x, const uint32_t *sums, vu32 c) {
    vu32 y[9] = {{0}}, common[9] = {{0}};
    for (int i = 0; i < PS_LAG - 1; i += 12) {
        vu32 spare[3];
        UNROLL for (int group = 0; group < 3; group++, rows += 3 * PS_BLOCK_ITEMS) {
            vu32 a[3];
            UNROLL for (int j = 0; j < 3; j++) {
                __builtin_prefetch(rows + (j + 24) * PS_BLOCK_ITEMS);
                a[j] = load(rows + j * PS_BLOCK_ITEMS);
            }
            spare[group] = a[0] >> 24 | a[1] >> 24 << 8 | a[2] >> 24 << 16;
            add_three(y, common, words, a, x + i + 3 * group, sums + i + 3 * group);
        }
        add_three(y, common, words, spare, x + i + 9, sums + i + 9);
    }
    vu32 last = load(rows);
    UNROLL for (int w = 0; w < 3 * words; w += 3) {
        y[w] += common[w] + common[w + 1];
        y[w + 1] += common[w + 2] - common[w];
        y[w + 2] -= common[w + 1] + common[w + 2];
        UNROLL for (int k = w; k < w + 3; k++)
            y[k] += last * x[PS_LAG - 1 + k];
    }
    UNROLL for (int k = 0; k < 3 * words; k++) {
        c = wrap_carry(c - PS_CARRY_STEP);
        y[k] = (y[k] - c) & PS_MASK;
    }
    UNROLL for (int w = 0; w < words; w++) {
        /* Even and odd lanes are joined apart, which needs no shuffles. */
        vu64 high = (vu64)(y[3 * w] << 8 | y[3 * w + 1] >> 16);
        vu64 low = (vu64)(y[3 * w + 1] << 16 | y[3 * w + 2] >> 8);
        vu64 z[2] = {high << 32 | (low & 0xFFFFFFFFu), (high & ~0xFFFFFFFFull) | low >> 32};
        UNROLL for (int half = 0; half < 2; half++) {
            vu64 once = PS_MIX_1(z[half]), twice = PS_MIX_2(once), word = PS_MIX_3(twice);
            int odd = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? !half : half;
            UNROLL for (int l = 0; l < WIDE_LANES; l++)
                out[(2 * l + odd) * width + w] = word[l];
        }
    }
    return c;
}

static void block_words(uint64_t *out, const uint32_t *block, const uint32_t *ahead, uint32_t carry,
                        size_t width) {
    const uint32_t *sums = ahead + PS_EXTENDED;
    for (int lane = 0; lane < PS_BLOCK_ITEMS; lane += LANES, out += LANES * width) {
        const uint32_t *rows = block + lane;
        vu32 c = wrap_carry(carry - load(rows + (PS_BLOCK_ROWS - 1) * PS_BLOCK_ITEMS));
        size_t w = 0;
        for (; w + 3 <= width; w += 3)
            c = item_words(out + w, width, 3, rows, ahead + 3 * w, sums + 3 * w, c);
        for (; w < width; w++)
            c = item_words(out + w, width, 1, rows, ahead + 3 * w, sums + 3 * w, c);
    }
}
