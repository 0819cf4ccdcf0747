/* The files and words that users bring. The first byte picks the reader, which must either give
 * values within its promises, or refuse with a message in valid UTF-8. */
#include <math.h>
#include <string.h>

#include "common/text.h"
#include "common/units.h"
#include "protocol/invitation.h"
#include "protocol/sdp.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/scratch_file.h"
#include "tools/lab/profile.h"
#include "tools/lab/rate_schedule.h"
#include "tools/lab/sweep_csv.h"
#include "tools/lab/sweep_file.h"
#include "tools/lab/trace.h"
#include "tools/report/results.h"
#include "tools/web/secret.h"

typedef struct {
    darn_span bytes;
    const char *text; /* the same, up to any zero */
    const char *path; /* of a file that holds them */
} source;

static const darn_key key = {{1}};

static bool read_lines(const source *input, GError **error)
{
    g_autoptr(darn_text) text = darn_text_read(input->path, 1000, error);
    int last = 0;
    for (darn_text_line line; text && darn_text_next_line(text, &line); last = line.number) {
        g_assert_cmpint(line.number, >, last);
        g_assert_true(line.text[0] && g_utf8_validate(line.text, -1, NULL));
    }
    return text;
}

static bool read_key(const source *input, GError **error)
{
    darn_key read;
    return darn_key_read(&read, input->path, error);
}

static bool read_invitation(const source *input, GError **error)
{
    darn_invitation invitation;
    darn_invitation again;
    if (!darn_invitation_parse(&invitation, input->text, error))
        return false;
    g_autofree char *written = darn_invitation_to_text(&invitation);
    g_assert_true(darn_invitation_parse(&again, written, NULL));
    g_assert_cmpint(again.address_count, ==, invitation.address_count);
    return true;
}

static bool read_reply(const source *input, GError **error)
{
    darn_ice_offer offer;
    return darn_reply_parse(&offer, input->text, &key, error);
}

/* Spells the bytes as a code with the right checksum, which mutation would never hit on. */
static char *seal(const char *prefix, darn_span bytes)
{
    uint8_t digest[32];
    g_autoptr(GHmac) mac = g_hmac_new(G_CHECKSUM_SHA256, (const uint8_t *)prefix, strlen(prefix));
    g_hmac_update(mac, bytes.data, (gssize)bytes.size);
    g_hmac_get_digest(mac, digest, &(gsize){sizeof digest});
    g_autoptr(GByteArray) body = g_byte_array_new();
    g_byte_array_append(g_byte_array_append(body, bytes.data, (guint)bytes.size), digest, 4);
    g_autofree char *digits = g_base64_encode(body->data, body->len);
    g_strdelimit(g_strdelimit(g_strdelimit(digits, "+", '-'), "/", '_'), "=", ' ');
    return g_strconcat(prefix, "1:", digits, NULL);
}

static bool read_code_contents(const source *input, GError **error)
{
    g_autofree char *invitation = seal(DARN_INVITATION_PREFIX, input->bytes);
    g_autofree char *reply = seal(DARN_REPLY_PREFIX, input->bytes);
    return read_reply(&(source){.text = reply}, NULL) ||
           read_invitation(&(source){.text = invitation}, error);
}

static bool read_capacity_trace(const source *input, GError **error)
{
    g_autoptr(GArray) times = darn_trace_read_capacity(input->path, error);
    darn_duration last = 0;
    for (guint i = 0; times && i < times->len; last = g_array_index(times, darn_duration, i++))
        g_assert_cmpint(g_array_index(times, darn_duration, i), >=, last);
    g_assert_true(!times || last > 0);
    return times;
}

static bool read_loss_trace(const source *input, GError **error)
{
    g_autoptr(GArray) losses = darn_trace_read_loss(input->path, error);
    g_assert_true(!losses || losses->len > 0);
    return losses;
}

static bool read_rate_schedule(const source *input, GError **error)
{
    /* A word of the command line is quoted as it was typed. */
    g_autofree char *text = g_utf8_make_valid(input->text, -1);
    g_autoptr(GArray) steps = darn_rate_schedule_parse(text, error);
    for (guint i = 0; steps && i < steps->len; i++) {
        const darn_rate_step *step = &g_array_index(steps, darn_rate_step, i);
        g_assert_true(i == 0 ? step->from == 0 : step->from > step[-1].from);
        g_assert_cmpint(step->rate_bps, >=, DARN_MIN_LINK_RATE_BPS);
    }
    return steps;
}

static bool read_quantity(const source *input, GError **error)
{
    const darn_unit *kinds[] = {darn_rate_units, darn_time_units, darn_probability_units};
    for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++) {
        double value;
        if (darn_units_parse(input->text, kinds[i], 1, &value)) {
            g_assert_true(isfinite(value));
            g_free(darn_units_format(value, kinds[i]));
            return true;
        }
    }
    return darn_refuse(error, "it is no quantity");
}

static bool read_profile(const source *input, GError **error)
{
    darn_profile profile;
    if (!darn_profile_read(&profile, input->path, DARN_PROFILE_PSNR, error))
        return false;
    g_assert_true(profile.fps > 0 && isfinite(profile.curves[DARN_PROFILE_PSNR].intra));
    return true;
}

static bool read_sweep(const source *input, GError **error)
{
    json_auto_t *defaults = json_pack("{si}", "seed", 1);
    g_autoptr(darn_sweep_file) file = darn_sweep_file_open(input->path, defaults, error);
    if (file)
        g_free(darn_sweep_csv(darn_sweep_file_lines(file)));
    return file;
}

static bool read_results(const source *input, GError **error)
{
    json_auto_t *results = darn_results_new();
    g_autofree char *warning = NULL;
    if (!darn_results_read(results, input->path, &warning, error))
        return false;
    g_assert_cmpuint(json_dumpb(results, NULL, 0, 0), >, 0);
    return true;
}

static bool read_sdp(const source *input, GError **error)
{
    g_auto(darn_sdp) sdp = {0};
    if (!darn_sdp_read(&sdp, input->path, error))
        return false;
    g_assert_true(MIN(sdp.port, sdp.rtcp_port) >= 1 && MAX(sdp.port, sdp.rtcp_port) <= UINT16_MAX);
    g_assert_true(sdp.fps >= 0 && sdp.fps <= DARN_MAX_FPS);
    return true;
}

static bool read_token(const source *input, GError **error)
{
    g_autofree char *token = darn_secret_read(input->path, error);
    g_assert_true(!token || (g_str_is_ascii(token) && darn_secret_matches(token, token)));
    return token;
}

static bool (*const readers[])(const source *input, GError **error) = {
    read_lines,          read_key,        read_invitation,    read_reply,    read_code_contents,
    read_capacity_trace, read_loss_trace, read_rate_schedule, read_quantity, read_profile,
    read_sweep,          read_sdp,        read_results,       read_token,
};

static bool run_reader(size_t reader, darn_span bytes)
{
    g_autoptr(test_scratch_file) path =
        test_scratch_file_new((const char *)bytes.data, (gssize)bytes.size);
    g_autofree char *text = g_strndup((const char *)bytes.data, bytes.size);

    g_autoptr(GError) error = NULL;
    bool accepted = readers[reader](&(source){bytes, text, path}, &error);
    g_assert_true(accepted ? !error : error && g_utf8_validate(error->message, -1, NULL));
    return accepted;
}

void fuzz_one(darn_span input)
{
    if (input.size > 0)
        run_reader(input.data[0] % G_N_ELEMENTS(readers),
                   (darn_span){input.data + 1, input.size - 1});
}

/* Makes a seed for each reader that accepts the bytes, and returns those readers as a mask. */
static unsigned add_bytes(darn_span bytes)
{
    unsigned accepting = 0;
    for (size_t reader = 0; reader < G_N_ELEMENTS(readers); reader++) {
        if (!run_reader(reader, bytes))
            continue;
        g_autoptr(GByteArray) seed = g_byte_array_new();
        g_byte_array_append(seed, &(uint8_t){(uint8_t)reader}, 1);
        fuzz_add_seed(darn_span_of_array(g_byte_array_append(seed, bytes.data, (guint)bytes.size)));
        accepting |= 1U << reader;
    }
    return accepting;
}

/* Frees the text. */
static unsigned add_text(char *text)
{
    gsize size;
    g_autofree char *narrow = text;
    g_autofree char *wide = g_convert(narrow, -1, "UTF-16", "UTF-8", NULL, &size, NULL);
    return add_bytes((darn_span){(const uint8_t *)narrow, strlen(narrow)}) |
           add_bytes((darn_span){(const uint8_t *)wide, size});
}

static unsigned add_codes(void)
{
    darn_transport_address address = {.ip = {127, 0, 0, 1}, .port = 5004};
    darn_invitation invitation = {
        .key = key,
        .address_count = 2,
        .addresses = {address, {.is_ipv6 = true, .ip = {[15] = 1}, .port = 5004}},
        .ice = {1, {{DARN_ICE_HOST, 1, address}}, "name", "twenty+two+characters+"},
    };
    g_autofree char *digits = darn_invitation_to_text(&invitation);
    g_strdelimit(g_strdelimit(digits, "-", '+'), "_", '/');
    g_autofree char *padded = g_strconcat(strchr(digits, ':') + 1, "==", NULL);
    gsize size;
    g_autofree uint8_t *contents = g_base64_decode(padded, &size);
    return add_bytes((darn_span){contents, size - 4}) |
           add_text(darn_invitation_to_text(&invitation)) |
           add_text(darn_reply_to_text(&invitation.ice, &key)) | add_text(darn_key_to_text(&key));
}

static unsigned add_sdp(void)
{
    g_auto(darn_sdp) sdp = darn_sdp_make(5004, 5005, 96);
    sdp.rtx_payload_type = 97;
    sdp.fps = 25;
    sdp.encrypted = true;
    g_ptr_array_add(sdp.parameter_sets, g_bytes_new("\x67\x64\x00\x1e", 4));
    return add_text(darn_sdp_to_text(&sdp, "192.0.2.1"));
}

void fuzz_make_seeds(void)
{
    static const char *const texts[] = {
        "time_ms\r\n# a comment\r\n1\r\n1\r\n20\r\n",
        "\xef\xbb\xbflost\n0\n1\n0\n",
        "0:1M,40:2.5M,1min:600k",
        "2.5e2ms",
        "5%",
        ("{\"type\":\"frame\",\"time_s\":0.1,\"frame\":3,\"psnr\":40,\"states\":[\"correct\"],"
         "\"distances\":[1]}\n{\"type\":\"decision\",\"time_s\":1,\"plan\":{},\"link\":{}}\n"
         "[{\"type\":\"summary\",\"time_s\":2},{\"experiment\":\"rps\"}]\n{\"type\":"),
        "{\"version\":1,\"settings\":{\"loss\":0.05,\"repair\":\"nack\"},\"psnr_mean\":35.5}\n",
        "settings.input;settings.loss;psnr_mean;flows\r\n\"'=a;\"\"b\";0,05;35,5;[1]\r\n",
    };
    json_auto_t *profile =
        darn_profile_to_json(&(darn_profile){.bitrate_bps = 1, .fps = 30, .packets_per_gob = 1});
    unsigned seeded = add_codes() | add_sdp() | add_text(darn_sweep_format(profile));
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        seeded |= add_text(g_strdup(texts[i]));
    g_assert_cmphex(seeded, ==, (1U << G_N_ELEMENTS(readers)) - 1);
}
