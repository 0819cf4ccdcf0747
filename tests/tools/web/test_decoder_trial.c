#include "protocol/bytes.h"
#include "receiver/replay.h"
#include "tests/support/test.h"
#include "tools/web/decoder_trial.h"

static void the_trial_has_a_hole_that_is_mended_late(void **state G_GNUC_UNUSED)
{
    g_autoptr(GBytes) trial = darn_decoder_trial_new(NULL);
    darn_reader reader = darn_reader_of(darn_span_of_bytes(trial));
    uint32_t digest = darn_read_u32(&reader);
    darn_replay replay = darn_replay_run(reader.rest);
    assert_int_equal(replay.digest, digest);
    assert_int_equal(replay.damaged_frames, 2);
    assert_int_equal(replay.exact_frames, 6);
    reader.rest.size -= 1;
    assert_int_not_equal(darn_replay_run(reader.rest).digest, digest);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_trial_has_a_hole_that_is_mended_late),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
