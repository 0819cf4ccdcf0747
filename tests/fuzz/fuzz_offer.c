/* WebRTC offers. One that is taken must give an answer that is well formed, with as many sections;
 * any other, a message in valid UTF-8. */
#include <string.h>

#include "protocol/sdp_lines.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/webrtc_offer.h"

void fuzz_one(darn_span input)
{
    g_autoptr(GString) offer = g_string_new_len((const char *)input.data, (gssize)input.size);
    darn_webrtc_directions directions = {input.size % 3 != 1, input.size % 3 != 2};
    darn_webrtc_terms terms;
    g_autoptr(GError) error = NULL;
    if (!darn_webrtc_negotiate(&terms, offer, directions, 1, &error)) {
        g_assert_true(g_utf8_validate(error->message, -1, NULL));
        return;
    }
    for (int i = 0; i < terms.ice.candidate_count; i++)
        g_assert_true(darn_transport_address_is_unicast(&terms.ice.candidates[i].address));
    g_autofree char *written = darn_webrtc_answer(&terms, &terms.ice, "sha-256 AA");
    g_assert_true(g_str_is_ascii(written));
    g_autoptr(GString) answer = g_string_new(written);
    g_autoptr(darn_text) text = darn_text_new(answer);
    g_autoptr(GArray) lines = g_array_new(false, false, sizeof(darn_text_line));
    g_autoptr(GArray) sections = darn_sdp_split(text, lines, NULL);
    g_assert_cmpint(sections->len, ==, 1 + terms.section_count);
}

void fuzz_make_seeds(void)
{
    static const char *const offers[] = {OFFER_OF_PAGE, OFFER_OF_PLAIN_PAGE};
    for (size_t i = 0; i < G_N_ELEMENTS(offers); i++)
        fuzz_add_seed((darn_span){(const uint8_t *)offers[i], strlen(offers[i])});
}
