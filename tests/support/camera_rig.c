#include "tests/support/camera_rig.h"

#include <stdint.h>
#include <x264.h>

#include "common/h264/bits.h"
#include "protocol/h264_payload.h"
#include "receiver/standard/standard_receiver.h"
#include "tests/support/test.h"
#include "tools/media/scene.h"

#define WIDTH 128
#define HEIGHT 96
#define PAYLOAD_TYPE 96
#define SSRC 77

static char *digest_of(const uint8_t *luma, int stride, int width)
{
    g_autoptr(GChecksum) checksum = g_checksum_new(G_CHECKSUM_MD5);
    for (int y = 0; y < HEIGHT; y++)
        g_checksum_update(checksum, luma + (ptrdiff_t)y * stride, width);
    return g_strdup(g_checksum_get_string(checksum));
}

static void add_nal(camera_rig *rig, darn_span nal, int64_t shown_as, size_t payload_bytes)
{
    bool is_cut = nal.size > payload_bytes;
    int picture = (int)rig->digests->len;
    for (size_t at = is_cut; at < nal.size; at += payload_bytes) {
        size_t size = MIN(payload_bytes, nal.size - at);
        camera_packet packet = {
            .picture = picture,
            .nal_type = darn_nal_type_of(nal),
            .ends_nal = at + size == nal.size,
            .arrives_at = picture * DARN_SECOND / CAMERA_FPS,
            .header = {.payload_type = PAYLOAD_TYPE,
                       .ssrc = SSRC,
                       .sequence = (uint16_t)(1000 + rig->packets->len),
                       .timestamp = (uint32_t)(shown_as * CAMERA_TICKS)},
            .payload = g_byte_array_new(),
        };
        int bits = (at == 1 ? DARN_FU_START_BIT : 0) | (packet.ends_nal ? DARN_FU_END_BIT : 0);
        const uint8_t head[] = {darn_fu_nal_header(nal.data[0], DARN_NAL_FU_A),
                                (uint8_t)(packet.nal_type | bits)};
        g_byte_array_append(packet.payload, head, is_cut ? sizeof head : 0);
        g_byte_array_append(packet.payload, nal.data + at, (guint)size);
        g_array_append_val(rig->packets, packet);
    }
}

static x264_t *open_encoder(const char *options, int width)
{
    x264_param_t settings;
    x264_param_default_preset(&settings, "veryfast", "zerolatency");
    settings.i_width = width;
    settings.i_height = HEIGHT;
    settings.i_fps_num = CAMERA_FPS;
    settings.i_fps_den = settings.i_threads = settings.b_full_recon = 1;
    settings.i_keyint_max = CAMERA_FPS;
    settings.i_log_level = X264_LOG_NONE;
    g_auto(GStrv) pairs = g_strsplit(options, ":", -1);
    for (char **pair = pairs; *pair; pair++) {
        g_auto(GStrv) parts = g_strsplit(*pair, "=", 2);
        assert_int_equal(x264_param_parse(&settings, parts[0], parts[1]), 0);
    }
    return x264_encoder_open(&settings);
}

void camera_rig_append(camera_rig *rig, const char *options, int width, size_t payload_bytes)
{
    x264_t *encoder = open_encoder(options, width);
    int first = (int)rig->digests->len;
    for (int frame = first; (int)rig->digests->len < first + CAMERA_PICTURES; frame++) {
        g_autoptr(darn_picture) source = darn_picture_new(width, HEIGHT);
        darn_scene_draw(source, frame);
        x264_picture_t in;
        x264_picture_t out;
        x264_picture_init(&in);
        in.i_pts = frame;
        in.img = (x264_image_t){.i_csp = X264_CSP_I420, .i_plane = DARN_PLANES};
        for (int p = 0; p < DARN_PLANES; p++) {
            in.img.plane[p] = darn_plane_row(&source->planes[p], 0);
            in.img.i_stride[p] = (int)source->planes[p].stride;
        }
        x264_nal_t *nals;
        int count;
        int bytes = x264_encoder_encode(encoder, &nals, &count,
                                        frame < first + CAMERA_PICTURES ? &in : NULL, &out);
        if (bytes <= 0)
            continue;
        darn_span stream = {nals[0].p_payload, (size_t)bytes};
        for (darn_span nal; darn_nal_next(&stream, &nal);)
            add_nal(rig, nal, out.i_pts, payload_bytes);
        camera_rig_packet(rig, rig->packets->len - 1)->header.marker = true;
        g_ptr_array_add(rig->digests, digest_of(out.img.plane[0], out.img.i_stride[0], width));
    }
    x264_encoder_close(encoder);
}

camera_rig *camera_rig_new(const char *options, size_t payload_bytes)
{
    camera_rig *rig = g_new0(camera_rig, 1);
    rig->packets = g_array_new(false, false, sizeof(camera_packet));
    rig->digests = g_ptr_array_new_with_free_func(g_free);
    camera_rig_append(rig, options, WIDTH, payload_bytes);
    return rig;
}

void camera_rig_free(camera_rig *rig)
{
    for (guint i = 0; i < rig->packets->len; i++)
        g_byte_array_unref(camera_rig_packet(rig, i)->payload);
    g_array_unref(rig->packets);
    g_ptr_array_unref(rig->digests);
    g_free(rig);
}

static void send_packet(darn_receiver *receiver, const camera_packet *packet, darn_instant now)
{
    static uint8_t buffer[UINT16_MAX];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_rtp_packet whole = packet->header;
    whole.payload = darn_span_of_array(packet->payload);
    darn_rtp_write(&writer, &whole);
    if (!packet->is_lost)
        darn_receiver_receive(receiver, writer.data, writer.size, now);
}

static void judge(camera_rig *rig, GHashTable *seen, const darn_shown_frame *shown)
{
    const darn_plane *luma = &shown->picture->planes[0];
    char *digest = digest_of(darn_plane_row(luma, 0), (int)luma->stride, luma->width);
    bool is_right = g_ptr_array_find_with_equal_func(rig->digests, digest, g_str_equal, NULL);
    rig->right += g_hash_table_add(seen, digest) && is_right;
    rig->frames += !shown->is_surplus;
    rig->surplus += shown->is_surplus;
    rig->damaged += shown->damaged;
    rig->wrong_unmarked += !is_right && !shown->damaged;
    rig->ends_damaged = shown->damaged;
}

void camera_rig_play(camera_rig *rig)
{
    darn_sdp sdp = darn_sdp_make(5004, 5005, 0);
    sdp.payload_type = PAYLOAD_TYPE;
    sdp.fps = rig->described_fps;
    darn_receiver_config config = {.latency = DARN_LATENCY_AUTO, .on_damage = rig->on_damage};
    darn_receiver *receiver = darn_standard_receiver_new(&config, &sdp, NULL);
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    darn_instant last_at = camera_rig_packet(rig, rig->packets->len - 1)->arrives_at;
    darn_instant fresh_at = 0;
    guint sent = 0;
    for (darn_instant now = 0; !darn_receiver_is_done(receiver); now += DARN_MILLISECOND) {
        for (; sent < rig->packets->len && camera_rig_packet(rig, sent)->arrives_at <= now; sent++)
            send_packet(receiver, camera_rig_packet(rig, sent), now);
        if (now > last_at + DARN_SECOND / 2)
            darn_standard_receiver_finish(receiver, now);
        for (darn_shown_frame shown; darn_receiver_poll_frame(receiver, now, &shown);) {
            judge(rig, seen, &shown);
            if (shown.fresh && now > last_at * 2 / 3 && now < last_at)
                rig->longest_gap = MAX(rig->longest_gap, now - fresh_at);
            fresh_at = shown.fresh ? now : fresh_at;
        }
        uint8_t feedback[DARN_MAX_MTU];
        while (darn_receiver_poll(receiver, now, feedback) > 0)
            continue;
        assert_true(darn_receiver_next_deadline(receiver) > now);
    }
    const darn_video_format *format = darn_receiver_format(receiver);
    rig->fps = format ? darn_video_format_fps(format) : 0;
    darn_receiver_free(receiver);
    darn_sdp_clear(&sdp);
}
