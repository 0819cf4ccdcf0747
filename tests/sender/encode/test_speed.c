/* What makes the sender quick must not make it wrong. Nothing here is timed. */
#include "sender/encode/preset.h"
#include "sender/encode/size_limit.h"
#include "tests/support/rig.h"
#include "tests/support/test.h"

static const char *after_frames(darn_preset *preset, int frames, int milliseconds)
{
    for (int i = 0; i < frames; i++)
        darn_preset_note_time(preset, milliseconds * DARN_MILLISECOND);
    return preset->name;
}

static void an_automatic_preset_uses_spare_time_and_gives_it_back(void **state G_GNUC_UNUSED)
{
    darn_video_format format = darn_video_format_make(1280, 720, (darn_ratio){30, 1});
    darn_preset preset = darn_preset_make(DARN_PRESET_AUTO, &format);
    assert_string_equal(after_frames(&preset, 100, 8), "veryfast");
    assert_string_equal(after_frames(&preset, 100, 5), "faster");
    assert_string_equal(after_frames(&preset, 30, 40), "superfast");
    assert_string_equal(after_frames(&preset, 200, 3), "superfast");
    assert_string_equal(after_frames(&preset, 100, 3), "veryfast");

    preset = darn_preset_make("medium", &format);
    assert_string_equal(after_frames(&preset, 100, 100), "medium");
}

static void the_best_preset_is_for_machines_where_it_adds_little_delay(void **state G_GNUC_UNUSED)
{
    darn_video_format format = darn_video_format_make(352, 288, (darn_ratio){30, 1});
    darn_preset preset = darn_preset_make(DARN_PRESET_AUTO, &format);
    assert_string_equal(after_frames(&preset, 100, 11), DARN_PRESET_THOROUGH);
    assert_string_equal(after_frames(&preset, 100, 8), DARN_PRESET_THOROUGH);
    assert_string_equal(after_frames(&preset, 100, 6), DARN_PRESET_METICULOUS);
    assert_string_equal(after_frames(&preset, 20, 21), DARN_PRESET_THOROUGH);
    assert_true(preset.probes);
}

static void the_probe_goes_first_and_comes_back_last(void **state G_GNUC_UNUSED)
{
    darn_video_format format = darn_video_format_make(1280, 720, (darn_ratio){30, 1});
    darn_preset preset = darn_preset_make(DARN_PRESET_AUTO, &format);
    assert_string_equal(after_frames(&preset, 8, 50), "veryfast");
    assert_false(preset.probes);
    assert_string_equal(after_frames(&preset, 16, 50), "superfast");
    assert_float_equal(darn_preset_min_load(&preset), 1.5, 0.01);
    assert_string_equal(after_frames(&preset, 130, 6), "veryfast");
    assert_false(preset.probes);
    assert_string_equal(after_frames(&preset, 130, 7), "veryfast");
    assert_true(preset.probes);
}

static int width_after(darn_size_limit *limit, darn_instant *now, int seconds, double full_load)
{
    darn_gob_layout source = {1280, 720, 1};
    for (darn_instant end = *now + seconds * DARN_SECOND; *now < end; *now += DARN_SECOND / 30) {
        darn_size size = darn_size_scaled_by(&source, darn_rung_factor(limit->rung));
        double load = full_load * size.width * size.height / (source.width * source.height);
        darn_size_limit_note_load(limit, &source, size, load, *now);
    }
    return darn_size_scaled_by(&source, darn_rung_factor(limit->rung)).width;
}

static void pictures_shrink_under_a_lasting_load_and_grow_after_it(void **state G_GNUC_UNUSED)
{
    darn_size_limit limit = darn_size_limit_make();
    darn_instant now = 0;
    assert_int_equal(width_after(&limit, &now, 30, 0.95), 1280);
    assert_int_equal(width_after(&limit, &now, 1, 2), 1280);
    assert_int_equal(width_after(&limit, &now, 2, 2), 640);
    assert_int_equal(width_after(&limit, &now, 60, 1.8), 640);
    assert_int_equal(width_after(&limit, &now, 9, 0.3), 640);
    assert_int_equal(width_after(&limit, &now, 2, 0.3), 1280);
    assert_int_equal(width_after(&limit, &now, 30, 1000), 320);
}

static void vary_coding_time(test_rig *rig, darn_frame_id frame)
{
    darn_sender *sender = darn_simulation_sender(rig->simulation);
    darn_sender_note_coding_time(sender, frame < 45 ? 1 : DARN_SECOND);
    g_hash_table_add(rig->context, (gpointer)darn_sender_get_stats(sender).preset);
}

static void the_preset_changes_in_mid_stream_with_no_key_frame(void **state G_GNUC_UNUSED)
{
    g_autoptr(GHashTable) used = g_hash_table_new(g_str_hash, g_str_equal);
    g_autofree test_rig *rig = rig_new(DARN_REPAIR_ACK, 30);
    rig->settings.coding.preset = DARN_PRESET_AUTO;
    rig->before_frame = vary_coding_time;
    rig->context = used;
    rig_run(rig, 80);
    assert_int_equal(g_hash_table_size(used), 5);
    assert_int_equal(rig_last_damaged(rig), DARN_NO_FRAME);
    assert_int_equal(rig->result.sender.keyframes, 1);
}

static bool digests(test_rig *rig, const rig_packet *packet)
{
    g_checksum_update(rig->context, packet->datagram.data, (gssize)packet->datagram.size);
    return false;
}

static void threads_change_no_byte(void **state G_GNUC_UNUSED)
{
    g_autoptr(GChecksum) alone = g_checksum_new(G_CHECKSUM_SHA256);
    g_autoptr(GChecksum) together = g_checksum_new(G_CHECKSUM_SHA256);
    for (int threads = 1; threads <= 3; threads += 2) {
        g_autofree test_rig *rig = rig_new(DARN_REPAIR_NACK, 100);
        rig->settings.coding.gobs = 5;
        rig->settings.coding.threads = threads;
        rig->settings.link.loss = 0.05;
        rig->drops = digests;
        rig->context = threads == 1 ? alone : together;
        rig_run(rig, 60);
    }
    assert_string_equal(g_checksum_get_string(alone), g_checksum_get_string(together));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_automatic_preset_uses_spare_time_and_gives_it_back),
        cmocka_unit_test(the_best_preset_is_for_machines_where_it_adds_little_delay),
        cmocka_unit_test(the_probe_goes_first_and_comes_back_last),
        cmocka_unit_test(pictures_shrink_under_a_lasting_load_and_grow_after_it),
        cmocka_unit_test(the_preset_changes_in_mid_stream_with_no_key_frame),
        cmocka_unit_test(threads_change_no_byte),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
