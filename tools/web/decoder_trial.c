#include "tools/web/decoder_trial.h"

#include "protocol/rtp.h"
#include "receiver/replay.h"
#include "sender/sender.h"
#include "tools/media/scene.h"

#define WIDTH 176
#define HEIGHT 144
#define FPS 25
#define FRAMES 8
#define HOLED_FRAME 2
#define MENDING_FRAME 4

static darn_sender *new_sender(GError **error)
{
    darn_sender_config config = {.coding = darn_coding_defaults(),
                                 .format =
                                     darn_video_format_make(WIDTH, HEIGHT, (darn_ratio){FPS, 1})};
    config.coding.bitrate_bps = 400000;
    config.coding.congestion = DARN_SWITCH_OFF;
    config.coding.repair = DARN_REPAIR_NONE;
    config.coding.fec = 0;
    config.coding.packet_bytes = DARN_MIN_PACKET_BYTES;
    return darn_sender_new(&config, 0, error);
}

/* All of a frame's packets arrive at its start, but for the one that is held in `late`. */
static void record_frame(GByteArray *recording, darn_sender *sender, int frame, GBytes **late)
{
    darn_instant start = frame * DARN_SECOND / FPS;
    uint8_t buffer[DARN_MAX_MTU];
    if (frame == MENDING_FRAME && *late)
        darn_replay_append(recording, start, darn_span_of_bytes(*late));
    for (darn_instant now = start; now < start + DARN_SECOND / FPS; now += DARN_MILLISECOND) {
        for (darn_span datagram = {buffer, 0};
             (datagram.size = darn_sender_poll(sender, now, buffer)) > 0;) {
            darn_rtp_packet packet;
            if (darn_is_rtcp(datagram) || !darn_rtp_parse(&packet, datagram))
                continue;
            if (frame == HOLED_FRAME && packet.marker &&
                packet.timestamp == darn_sender_timestamp(sender, start))
                *late = g_bytes_new(datagram.data, datagram.size);
            else
                darn_replay_append(recording, start, datagram);
        }
    }
}

GBytes *darn_decoder_trial_new(GError **error)
{
    g_autoptr(darn_sender) sender = new_sender(error);
    g_autoptr(GByteArray) recording = g_byte_array_new();
    g_autoptr(GBytes) late = NULL;
    for (int frame = 0; frame < FRAMES; frame++) {
        g_autoptr(darn_picture) picture = darn_picture_new(WIDTH, HEIGHT);
        darn_scene_draw(picture, frame);
        darn_instant now = frame * DARN_SECOND / FPS;
        if (!sender || !darn_sender_send_picture(sender, picture, now, now, error))
            return NULL;
        record_frame(recording, sender, frame, &late);
    }
    uint32_t digest = g_htonl(darn_replay_run(darn_span_of_array(recording)).digest);
    g_byte_array_prepend(recording, (const uint8_t *)&digest, sizeof digest);
    return g_byte_array_free_to_bytes(g_steal_pointer(&recording));
}
