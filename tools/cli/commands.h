/* Every command of the program. */
#ifndef DARN_TOOLS_CLI_COMMANDS_H
#define DARN_TOOLS_CLI_COMMANDS_H

#include "tools/cli/command.h"

extern const darn_command darn_call_command;
extern const darn_command darn_devices_command;
extern const darn_command darn_keygen_command;
extern const darn_command darn_recv_command;
extern const darn_command darn_send_command;
extern const darn_command darn_lab_live_command;
extern const darn_command darn_lab_run_command;
extern const darn_command darn_lab_sweep_command;
extern const darn_command darn_link_command;
extern const darn_command darn_model_plan_command;
extern const darn_command darn_report_command;
extern const darn_command darn_score_command;
extern const darn_command darn_lab_profile_command;
extern const darn_command darn_lab_open_command;
extern const darn_command darn_lab_paper_command;
extern const darn_command darn_model_rps_command;
extern const darn_command darn_model_crossover_command;
extern const darn_command darn_model_gop_command;
extern const darn_command darn_model_rescu_command;

/* In the order in which help lists them. NULL ends the list. */
extern const darn_command *const darn_commands[];

#endif
