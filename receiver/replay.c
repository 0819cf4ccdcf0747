#include "receiver/replay.h"

#include "protocol/bytes.h"
#include "receiver/receiver.h"

/* Short, so that a packet which is a frame late is mended after its frame was shown. */
#define LATENCY (20 * DARN_MILLISECOND)

/* FNV-1a. */
#define DIGEST_BASIS 2166136261U
#define DIGEST_PRIME 16777619U

void darn_replay_append(GByteArray *recording, darn_duration arrived_after, darn_span datagram)
{
    uint8_t head[4];
    darn_writer writer = darn_writer_of(head, sizeof head);
    darn_write_u16(&writer, arrived_after / DARN_MILLISECOND);
    darn_write_u16(&writer, datagram.size);
    g_byte_array_append(recording, head, sizeof head);
    g_byte_array_append(recording, datagram.data, (guint)datagram.size);
}

static void take_frame(darn_replay *replay, const darn_shown_frame *shown)
{
    replay->damaged_frames += shown->damaged;
    replay->exact_frames += !shown->damaged;
    for (int p = 0; p < DARN_PLANES && !shown->damaged; p++) {
        const darn_plane *plane = &shown->picture->planes[p];
        for (int i = 0; i < plane->width * plane->height; i++)
            replay->digest =
                (replay->digest ^ darn_plane_row(plane, i / plane->width)[i % plane->width]) *
                DIGEST_PRIME;
    }
}

static void play(darn_replay *replay, darn_receiver *receiver, darn_instant *now,
                 darn_instant until)
{
    for (; *now < until; *now += DARN_MILLISECOND) {
        for (darn_shown_frame shown; darn_receiver_poll_frame(receiver, *now, &shown);)
            take_frame(replay, &shown);
    }
}

darn_replay darn_replay_run(darn_span recording)
{
    darn_replay replay = {.digest = DIGEST_BASIS};
    g_autoptr(darn_receiver) receiver =
        darn_receiver_new(&(darn_receiver_config){.latency = LATENCY}, NULL);
    darn_instant now = 0;
    for (darn_reader reader = darn_reader_of(recording); reader.rest.size > 0 && !reader.failed;) {
        play(&replay, receiver, &now, darn_read_u16(&reader) * DARN_MILLISECOND);
        darn_span datagram = darn_read_span(&reader, darn_read_u16(&reader));
        darn_receiver_receive(receiver, datagram.data, datagram.size, now);
    }
    play(&replay, receiver, &now, now + 2 * LATENCY);
    return replay;
}
