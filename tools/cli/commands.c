#include "tools/cli/commands.h"

/* clang-format off */
const darn_command *const darn_commands[] = {
    &darn_call_command,
    &darn_devices_command,
    &darn_keygen_command,
    &darn_recv_command,
    &darn_send_command,
    &darn_link_command,
    &darn_lab_live_command,
    &darn_lab_run_command,
    &darn_lab_sweep_command,
    &darn_lab_profile_command,
    &darn_lab_open_command,
    &darn_lab_paper_command,
    &darn_report_command,
    &darn_score_command,
    &darn_model_plan_command,
    &darn_model_rps_command,
    &darn_model_crossover_command,
    &darn_model_gop_command,
    &darn_model_rescu_command,
    NULL,
};
/* clang-format on */
