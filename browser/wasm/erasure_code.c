#include <assert.h>
#include <isa-l/erasure_code.h>
#include <wasm_simd128.h>

/* ISA-L's: x^8 + x^4 + x^3 + x^2 + 1. */
#define POLYNOMIAL 0x11d
#define HALVES 16

static uint8_t multiply(unsigned a, unsigned b)
{
    unsigned product = 0;
    for (; b != 0; b >>= 1, a = a << 1 ^ (a & 0x80 ? POLYNOMIAL : 0))
        product ^= b & 1 ? a : 0;
    return (uint8_t)product;
}

/* Every element to the power of 255 is 1, and 254 is 2 + 4 + ... + 128. */
uint8_t gf_inv(uint8_t value)
{
    uint8_t inverse = 1;
    for (int i = 0; i < 7; i++) {
        value = multiply(value, value);
        inverse = multiply(inverse, value);
    }
    return inverse;
}

void gf_vect_mul_init(uint8_t factor, uint8_t *table)
{
    for (unsigned half = 0; half < HALVES; half++) {
        table[half] = multiply(factor, half);
        table[HALVES + half] = multiply(factor, half << 4);
    }
}

void ec_encode_data_update(int size, int sources, int sums, int source, const uint8_t *table,
                           const uint8_t *term, uint8_t **sum)
{
    assert(sources == 1 && sums == 1 && source == 0);
    uint8_t *out = *sum;
    v128_t lows = wasm_v128_load(table);
    v128_t highs = wasm_v128_load(table + HALVES);
    int i = 0;
    for (; i + (int)sizeof(v128_t) <= size; i += sizeof(v128_t)) {
        v128_t bytes = wasm_v128_load(term + i);
        v128_t products = wasm_i8x16_swizzle(lows, bytes & wasm_i8x16_splat(0x0f)) ^
                          wasm_i8x16_swizzle(highs, wasm_u8x16_shr(bytes, 4));
        wasm_v128_store(out + i, wasm_v128_load(out + i) ^ products);
    }
    for (; i < size; i++)
        out[i] ^= table[term[i] & 0x0f] ^ table[HALVES + (term[i] >> 4)];
}
