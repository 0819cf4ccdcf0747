/* Stands in for the three functions of ISA-L that protocol/fec/field.c calls. */
#ifndef DARN_BROWSER_WASM_INCLUDE_ISA_L_ERASURE_CODE_H
#define DARN_BROWSER_WASM_INCLUDE_ISA_L_ERASURE_CODE_H

#include <stdint.h>

uint8_t gf_inv(uint8_t value);

/* Fills 32 bytes: the products of `factor` with each low half of a byte, and then with each high.
 */
void gf_vect_mul_init(uint8_t factor, uint8_t *table);

/* Only for one source and one sum. */
void ec_encode_data_update(int size, int sources, int sums, int source, const uint8_t *table,
                           const uint8_t *term, uint8_t **sum);

#endif
