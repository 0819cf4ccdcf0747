/* A timed run of feedback, given to a video sender that is coding pictures meanwhile. */
#include "protocol/rtcp.h"
#include "protocol/rtp.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/traffic.h"
#include "tools/media/scene.h"

/* Then the stream ends, while feedback goes on. */
#define MAX_FRAMES 90
#define MAX_HEAP_BYTES (32 << 20)

typedef struct {
    darn_sender_config config;
    darn_sender *sender;
    darn_instant now;
    darn_frame_id frames;
} driver;

static void take_datagrams(driver *drive)
{
    uint8_t buffer[DARN_MAX_MTU];
    for (size_t size; (size = darn_sender_poll(drive->sender, drive->now, buffer)) > 0;) {
        darn_span datagram = {buffer, size};
        darn_rtp_packet packet;
        g_assert_true(darn_is_rtcp(datagram) ? darn_rtcp_check(datagram)
                                             : darn_rtp_parse(&packet, datagram));
        g_assert_cmpuint(size + drive->config.overhead.rtp_bytes, <=,
                         drive->config.coding.mtu_bytes);
    }
    g_assert_cmpint(darn_sender_next_deadline(drive->sender), >, drive->now);

    /* No feedback can draw out more than the bit rate, and a second's worth ahead of it. */
    double max_bytes =
        (double)drive->config.coding.bitrate_bps / 8 * (darn_seconds(drive->now) + 1);
    g_assert_cmpfloat((double)darn_sender_get_stats(drive->sender).wire_bytes, <=, max_bytes);
}

static darn_instant next_capture(const driver *drive)
{
    return drive->frames < MAX_FRAMES
               ? darn_video_format_duration(&drive->config.format, drive->frames)
               : DARN_NEVER;
}

static void send_picture(driver *drive)
{
    const darn_video_format *format = &drive->config.format;
    g_autoptr(darn_picture) picture = darn_picture_new(format->width, format->height);
    darn_scene_draw(picture, drive->frames++);
    g_assert_true(darn_sender_send_picture(drive->sender, picture, drive->now, drive->now, NULL));
    if (drive->frames == MAX_FRAMES)
        darn_sender_finish(drive->sender, drive->now);
}

static void run_until(driver *drive, darn_instant end)
{
    for (;;) {
        darn_instant due = MIN(darn_sender_next_deadline(drive->sender), next_capture(drive));
        if (due > end)
            break;
        drive->now = MAX(drive->now, due);
        if (drive->now >= next_capture(drive))
            send_picture(drive);
        take_datagrams(drive);
    }
    drive->now = end;
}

void fuzz_one(darn_span input)
{
    int64_t max_heap_bytes = fuzz_heap_bytes() + MAX_HEAP_BYTES;
    g_auto(fuzz_script) script = fuzz_script_open(input);
    driver drive = {.config = fuzz_traffic_sender(darn_read_u8(&script.settings) % FUZZ_VARIANTS)};
    g_autoptr(darn_sender) sender = drive.sender = darn_sender_new(&drive.config, 0, NULL);
    while (fuzz_script_next(&script)) {
        run_until(&drive, script.now);
        darn_sender_receive(sender, script.datagram.data, script.datagram.size, script.now);
        take_datagrams(&drive);
        g_assert_cmpint(fuzz_heap_bytes(), <=, max_heap_bytes);
    }
    g_assert_cmpint(darn_sender_get_stats(sender).reference_failures, ==, 0);
}

void fuzz_make_seeds(void)
{
    fuzz_traffic_add_scripts(false);
}
