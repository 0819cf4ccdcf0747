#include <math.h>

#include "common/model/rps.h"
#include "tests/support/test.h"
#include "tests/support/vectors.h"

#define DISTANCES 128

static const char *const root_names[] = {"intra", "paper", "given"};

static darn_rps_model read_model(const test_vectors *row, double *inter, int delay_frames)
{
    darn_rps_fill_linear(inter, DISTANCES, test_vectors_number(row, "u1"),
                         test_vectors_number(row, "slope"));
    return (darn_rps_model){
        .qualities = {test_vectors_number(row, "u0"), test_vectors_number(row, "u_conceal"), inter,
                      DISTANCES},
        .gop_frames = test_vectors_integer(row, "gop"),
        .delay_frames = delay_frames,
    };
}

static void no_repair_matches_the_vectors(void **state G_GNUC_UNUSED)
{
    double inter[DISTANCES];
    g_autoptr(test_vectors) row = test_vectors_open("vectors_no_repair.csv");
    while (test_vectors_next(row)) {
        darn_rps_model model = read_model(row, inter, 1);
        assert_near(darn_rps_no_repair(&model, test_vectors_number(row, "p")),
                    test_vectors_number(row, "q"), 1e-10);
    }
}

static void ack_matches_the_vectors(void **state G_GNUC_UNUSED)
{
    double inter[DISTANCES];
    g_autoptr(test_vectors) row = test_vectors_open("vectors_rps_ack.csv");
    while (test_vectors_next(row)) {
        darn_rps_model model = read_model(row, inter, test_vectors_integer(row, "delta"));
        double loss = test_vectors_number(row, "p");
        assert_near(darn_rps_ack(&model, loss), test_vectors_number(row, "q_intra_fallback"),
                    1e-10);
        model.printed_ack = true;
        assert_near(darn_rps_ack(&model, loss), test_vectors_number(row, "q_paper"), 1e-10);
    }
}

static void nack_matches_the_vectors(void **state G_GNUC_UNUSED)
{
    double inter[DISTANCES];
    g_autoptr(test_vectors) row = test_vectors_open("vectors_rps_nack.csv");
    while (test_vectors_next(row)) {
        darn_rps_model model = read_model(row, inter, test_vectors_integer(row, "delta"));
        for (model.root = 0; model.root < G_N_ELEMENTS(root_names); model.root++) {
            g_autofree char *column = g_strconcat("q_root_", root_names[model.root], NULL);
            assert_near(darn_rps_nack(&model, test_vectors_number(row, "p")),
                        test_vectors_number(row, column), 1e-10);
        }
    }
}

static void the_crossover_matches_the_vectors(void **state G_GNUC_UNUSED)
{
    double inter[DISTANCES];
    g_autoptr(test_vectors) row = test_vectors_open("vectors_rps_crossover.csv");
    while (test_vectors_next(row)) {
        darn_rps_model model = read_model(row, inter, test_vectors_integer(row, "delta"));
        model.printed_ack = !test_vectors_integer(row, "ack_intra_fallback");
        for (size_t root = 0; root < G_N_ELEMENTS(root_names); root++) {
            if (g_str_equal(root_names[root], test_vectors_text(row, "root")))
                model.root = (darn_rps_root)root;
        }
        if (*test_vectors_text(row, "crossover"))
            assert_near(darn_rps_crossover(&model), test_vectors_number(row, "crossover"), 1e-10);
        else
            assert_true(isnan(darn_rps_crossover(&model)));
    }
}

/* One path down the tree of section III-E. Bit n of `lost` says that GOB n took the p branch. */
static double path_quality(const darn_rps_model *model, unsigned lost)
{
    const darn_rps_qualities *qualities = &model->qualities;
    if (model->root == DARN_RPS_ROOT_PAPER && lost & 2)
        return qualities->concealed;

    int last_correct[16] = {0}; /* on leaving each GOB; 0 for none */
    double total = 0;
    for (int n = 1; n <= model->gop_frames; n++) {
        int ancestor = n - model->delay_frames;
        bool nacked = ancestor >= 1 && lost >> ancestor & 1;
        bool correct = !(lost >> n & 1) && (nacked || last_correct[n - 1] == n - 1);
        int reference = nacked ? last_correct[ancestor] : n - 1;
        last_correct[n] = correct ? n : last_correct[n - 1];
        if (!correct)
            total += qualities->concealed;
        else
            total += reference ? qualities->inter[n - reference - 1] : qualities->intra;
    }
    return total / model->gop_frames;
}

static double tree_quality(const darn_rps_model *model, double loss)
{
    double mean = 0;
    for (unsigned lost = 0; lost < 2U << model->gop_frames; lost += 2) {
        double chance = 1;
        for (int n = 1; n <= model->gop_frames; n++) {
            double risk = n == 1 && model->root == DARN_RPS_ROOT_GIVEN ? 0 : loss;
            chance *= lost >> n & 1 ? risk : 1 - risk;
        }
        mean += chance * path_quality(model, lost);
    }
    return mean;
}

static void nack_equals_the_papers_tree(void **state G_GNUC_UNUSED)
{
    /* Irregular, so that a chance given to the wrong distance shows. */
    const double inter[] = {0.97, 0.61, 0.89, 0.53, 0.83, 0.47, 0.79, 0.43, 0.73, 0.41, 0.71};
    const double losses[] = {0, 0.03, 0.4, 1};
    darn_rps_model model = {.qualities = {0.67, 0.2, inter, G_N_ELEMENTS(inter)}};
    for (model.gop_frames = 1; model.gop_frames <= 11; model.gop_frames++) {
        for (model.delay_frames = 1; model.delay_frames <= 12; model.delay_frames++) {
            for (model.root = 0; model.root < G_N_ELEMENTS(root_names); model.root++) {
                for (size_t i = 0; i < G_N_ELEMENTS(losses); i++)
                    assert_near(darn_rps_nack(&model, losses[i]), tree_quality(&model, losses[i]),
                                1e-12);
            }
        }
    }
}

static void a_link_converts_to_the_models_units(void **state G_GNUC_UNUSED)
{
    assert_int_equal(darn_rps_delay_frames(0, 25), 1);
    assert_int_equal(darn_rps_delay_frames(0.28, 25), 7);
    assert_int_equal(darn_rps_delay_frames(0.281, 25), 8);
    assert_near(darn_rps_gob_loss(0.1, 2), 0.19, 1e-12);
    assert_near(darn_rps_packet_loss(0.19, 2), 0.1, 1e-12);
}

/* What one more GOB adds to a long GOP. */
static double last_of_many(double (*mean)(const darn_rps_model *, double), darn_rps_model model,
                           double loss)
{
    model.gop_frames = 300;
    double total = 300 * mean(&model, loss);
    model.gop_frames = 299;
    return total - 299 * mean(&model, loss);
}

static void the_steady_state_is_the_end_of_a_long_gop(void **state G_GNUC_UNUSED)
{
    double inter[20];
    darn_rps_fill_linear(inter, G_N_ELEMENTS(inter), 1, 0.02);
    for (int delay = 1; delay <= 25; delay += 4) {
        darn_rps_model model = {{0.7, 0.4, inter, G_N_ELEMENTS(inter)}, .delay_frames = delay};
        for (int percent = 0; percent <= 24; percent += 8) {
            double loss = percent / 100.0;
            assert_near(darn_rps_ack_steady(&model, loss), last_of_many(darn_rps_ack, model, loss),
                        1e-7);
            assert_near(darn_rps_nack_steady(&model, loss),
                        last_of_many(darn_rps_nack, model, loss), 1e-7);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_repair_matches_the_vectors),
        cmocka_unit_test(ack_matches_the_vectors),
        cmocka_unit_test(nack_matches_the_vectors),
        cmocka_unit_test(the_crossover_matches_the_vectors),
        cmocka_unit_test(nack_equals_the_papers_tree),
        cmocka_unit_test(a_link_converts_to_the_models_units),
        cmocka_unit_test(the_steady_state_is_the_end_of_a_long_gop),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
