#include "tests/support/rig.h"

#include "common/quality/psnr.h"
#include "protocol/fragment.h"
#include "tests/support/test.h"
#include "tools/media/scene.h"

test_rig *rig_new(darn_repair repair, int rtt_ms)
{
    test_rig *rig = g_new0(test_rig, 1);
    rig->format = darn_video_format_make(128, 96, (darn_ratio){RIG_FPS, 1});
    rig->settings = darn_simulation_defaults();
    rig->settings.coding.bitrate_bps = 200000;
    rig->settings.coding.repair = repair;
    rig->settings.coding.gobs = 1;
    rig->settings.coding.congestion = DARN_SWITCH_OFF;
    rig->settings.coding.preset = "veryfast";
    rig->settings.coding.fec = 0;
    rig->settings.coding.rtx = DARN_SWITCH_OFF;
    rig->settings.latency = 100 * DARN_MILLISECOND;
    rig->settings.link.rtt = rtt_ms * DARN_MILLISECOND;
    rig->settings.metrics = DARN_METRIC_PSNR;
    return rig;
}

static bool on_datagram(void *context, bool from_sender, darn_span datagram, darn_instant now)
{
    test_rig *rig = context;
    rig_packet packet = {.from_sender = from_sender, .at = now, .datagram = datagram};
    darn_rtp_packet rtp;
    darn_media_packet media;
    if (darn_rtp_parse(&rtp, datagram) && rtp.payload_type == DARN_PAYLOAD_TYPE_MEDIA) {
        packet.is_fragment = !rig->settings.compat && darn_is_fragment(&rtp);
        if (!rig->settings.compat && (!packet.is_fragment || darn_fragment_is_first(&rtp))) {
            assert_true(darn_media_packet_parse(&media, &rtp));
            rig->mark = media.mark;
        }
        packet.is_media = true;
        packet.mark = rig->mark;
        rig->frames[rig->mark.frame].repeats = rig->mark.repeats;
    }
    packet.is_resend = rtp.payload_type == DARN_PAYLOAD_TYPE_MEDIA + DARN_STREAM_RTX;
    packet.is_parity = rtp.payload_type == DARN_PAYLOAD_TYPE_MEDIA + DARN_STREAM_FEC;
    darn_overhead overhead = darn_overhead_of(false, true);
    size_t headers = darn_is_rtcp(datagram) ? overhead.rtcp_bytes : overhead.rtp_bytes;
    rig->largest_packet = MAX(rig->largest_packet, datagram.size + headers);

    bool dropped = rig->drops && rig->drops(rig, &packet);
    if (dropped && packet.is_media)
        rig->frames[packet.mark.frame].dropped |= 1U << packet.mark.gob;
    return !dropped;
}

static void on_coded(void *context, const darn_coded_gob *gob)
{
    rig_frame *frame = &((test_rig *)context)->frames[gob->frame];
    frame->references[gob->gob] = gob->reference;
    frame->bytes += gob->bytes;
    frame->width = gob->reconstruction->width;
}

static void on_decision(void *context, const darn_decision *decision, darn_instant now)
{
    test_rig *rig = context;
    for (int64_t frame = (now * RIG_FPS + DARN_SECOND / 2) / DARN_SECOND; frame < RIG_MAX_FRAMES;
         frame++)
        rig->frames[frame].plan = decision->plan;
    rig->changes += decision->changed;
}

static void on_shown(void *context, const darn_shown_frame *shown, darn_instant now)
{
    test_rig *rig = context;
    /* A standard receiver begins with the first frame that it can decode. */
    if (rig->settings.compat && rig->shown_frames == 0)
        rig->shown_frames = shown->frame;
    assert_int_equal(shown->frame, rig->shown_frames++);
    assert_int_equal(shown->picture->width, rig->format.width);
    assert_int_equal(shown->picture->height, rig->format.height);
    rig->frames[shown->frame].shown_at = now;
}

static void on_screen(void *context, const darn_screen *screen)
{
    test_rig *rig = context;
    rig->frames[screen->frame].damaged = screen->damaged_gobs;
    rig->frames[screen->frame].psnr_db = darn_psnr(screen->source, screen->picture);
    if (rig->sees)
        rig->sees(rig, screen);
}

void rig_run(test_rig *rig, int frames)
{
    assert_true(frames <= RIG_MAX_FRAMES);
    darn_simulation_hooks hooks = {.on_datagram = on_datagram,
                                   .on_coded = on_coded,
                                   .on_decision = on_decision,
                                   .on_shown = on_shown,
                                   .on_screen = on_screen,
                                   .context = rig};
    rig->simulation = darn_simulation_new(&rig->settings, &rig->format, &hooks, NULL);
    assert_non_null(rig->simulation);
    for (darn_frame_id frame = 0; frame < frames; frame++) {
        if (rig->before_frame)
            rig->before_frame(rig, frame);
        g_autoptr(darn_picture) picture = darn_picture_new(rig->format.width, rig->format.height);
        (rig->draws ? rig->draws : darn_scene_draw)(picture, frame);
        assert_true(darn_simulation_feed(rig->simulation, picture, NULL));
    }
    rig->result = darn_simulation_finish(rig->simulation);
    g_clear_pointer(&rig->simulation, darn_simulation_free);

    assert_int_equal(rig->shown_frames, frames);
    assert_int_equal(rig->result.meter.mismatches, 0);
    assert_int_equal(rig->result.sender.reference_failures, 0);
    assert_int_equal(rig->result.sender.bad_packets, 0);
    /* To a standard receiver, a report that comes before any media is a stray. */
    assert_in_range(rig->result.receiver.bad_packets, 0, rig->settings.compat);
    assert_in_range(rig->largest_packet, 1, rig->settings.coding.mtu_bytes);
}

darn_instant rig_time(darn_frame_id frame)
{
    return frame * DARN_SECOND / RIG_FPS;
}

void rig_assert_damaged_only(const test_rig *rig, darn_frame_id first, darn_frame_id last)
{
    for (darn_frame_id frame = 0; frame < rig->shown_frames; frame++) {
        bool damaged = rig->frames[frame].damaged != 0;
        if (damaged != (frame >= first && frame <= last))
            fail_msg("frame %d is %s", (int)frame, damaged ? "damaged" : "not damaged");
    }
}

darn_frame_id rig_last_damaged(const test_rig *rig)
{
    darn_frame_id frame = rig->shown_frames - 1;
    while (frame >= 0 && !rig->frames[frame].damaged)
        frame--;
    return frame;
}
