/* A timed run of datagrams, given to the video receiver as a driver would. */
#include "protocol/rtcp.h"
#include "receiver/receiver.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/traffic.h"

/* A stream of larger pictures is begun but not followed, as it only takes longer. */
#define MAX_SAMPLES (128 * 128)
/* The FEC decoder's limit, and a full store of such pictures. */
#define MAX_HEAP_BYTES (64 << 20)

typedef struct {
    darn_receiver *receiver;
    darn_instant now;
    darn_frame_id next_frame;
    int64_t decoded_gobs;
} driver;

static void count_decoded(void *context, darn_frame_id frame G_GNUC_UNUSED, int gob G_GNUC_UNUSED,
                          const darn_picture *picture G_GNUC_UNUSED)
{
    ((driver *)context)->decoded_gobs++;
}

static void take_frames(driver *drive)
{
    const darn_video_format *format = darn_receiver_format(drive->receiver);
    for (darn_shown_frame shown; darn_receiver_poll_frame(drive->receiver, drive->now, &shown);) {
        g_assert_true(drive->next_frame == DARN_NO_FRAME || shown.frame == drive->next_frame);
        g_assert_cmpint(shown.picture->width, ==, format->width);
        g_assert_cmpint(shown.picture->height, ==, format->height);
        drive->next_frame = shown.frame + 1;

        /* Each packet may bring one frame. Others come only with time, or at the start. */
        darn_receiver_stats stats = darn_receiver_get_stats(drive->receiver);
        double max_frames = 130 +
                            (double)(stats.packets + stats.bad_packets + stats.rebuilt_packets) +
                            2.01 * darn_video_format_fps(format) * darn_seconds(drive->now);
        g_assert_cmpfloat((double)stats.frames, <=, max_frames);
    }
}

static void take_output(driver *drive)
{
    take_frames(drive);
    uint8_t datagram[DARN_MAX_MTU];
    size_t size = darn_receiver_poll(drive->receiver, drive->now, datagram);
    g_assert_true(size == 0 || darn_rtcp_check((darn_span){datagram, size}));
    g_assert_cmpuint(darn_receiver_poll(drive->receiver, drive->now, datagram), ==, 0);
}

static void run_until(driver *drive, darn_instant end)
{
    /* Each turn decodes one GOB, so some take no time; but they must come to an end. */
    int turns_in_place = 0;
    for (darn_instant due; (due = darn_receiver_next_deadline(drive->receiver)) <= end;) {
        turns_in_place = due > drive->now ? 0 : turns_in_place + 1;
        g_assert_cmpint(turns_in_place, <=, 2 * FUZZ_MAX_DATAGRAMS);
        drive->now = MAX(drive->now, due);
        take_output(drive);
    }
    drive->now = end;
}

static darn_duration read_latency(darn_reader *settings)
{
    static const darn_duration latencies[] = {DARN_LATENCY_AUTO, 100 * DARN_MILLISECOND, 0,
                                              DARN_MAX_LATENCY};
    return latencies[darn_read_u8(settings) % G_N_ELEMENTS(latencies)];
}

void fuzz_one(darn_span input)
{
    int64_t max_heap_bytes = fuzz_heap_bytes() + MAX_HEAP_BYTES;
    g_auto(fuzz_script) script = fuzz_script_open(input);
    driver drive = {.next_frame = DARN_NO_FRAME};
    darn_receiver_config config = {.latency = read_latency(&script.settings),
                                   .observer = {count_decoded, &drive}};
    config.on_damage = darn_read_u8(&script.settings) % 2;
    g_autoptr(darn_receiver) receiver = drive.receiver = darn_receiver_new(&config, NULL);
    while (fuzz_script_next(&script)) {
        run_until(&drive, script.now);
        darn_receiver_receive(receiver, script.datagram.data, script.datagram.size, script.now);
        const darn_video_format *format = darn_receiver_format(receiver);
        if (format && format->width * format->height > MAX_SAMPLES)
            return;
        take_output(&drive);
        g_assert_cmpint(fuzz_heap_bytes(), <=, max_heap_bytes);
        g_assert_cmpint(drive.decoded_gobs, <=,
                        script.datagrams + darn_receiver_get_stats(receiver).rebuilt_packets);
    }

    /* Left alone, it shows all that it knows of, and then has nothing more to do. */
    run_until(&drive, script.now + 3 * DARN_MAX_LATENCY);
    g_assert_cmpint(darn_receiver_next_deadline(receiver), ==, DARN_NEVER);
}

void fuzz_make_seeds(void)
{
    fuzz_traffic_add_scripts(true);
}
