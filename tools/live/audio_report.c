#include "tools/live/audio_report.h"

void darn_audio_report_clear(darn_audio_report *report)
{
    darn_fault_clear(&report->fault);
    g_free(report->name);
    g_free(report->warning);
}

/* NULL if there is none. */
static char *describe_warning(const darn_audio_device_state *state)
{
    if (state->is_monitor)
        return g_strdup_printf(
            "the microphone is \"%s\", which hears only what this machine plays; "
            "choose another default, or give --audio-input",
            state->name);
    if (state->is_silent)
        return g_strdup_printf("the microphone \"%s\" gives only silence; check that it is not "
                               "muted, on the device or in the system's sound settings",
                               state->name);
    return NULL;
}

void darn_audio_report_update(darn_audio_report *report, darn_device_kind kind,
                              const darn_audio_device_state *state, const darn_messenger *messenger,
                              darn_instant now)
{
    const char *word = darn_device_kind_names[kind];
    g_clear_pointer(&report->warning, g_free);
    if (state->fault) {
        g_autofree char *text =
            g_strdup_printf("cannot use the %s: %s; no sound is %s until it works", word,
                            state->fault, kind == DARN_DEVICE_SPEAKER ? "played" : "sent");
        darn_fault_raise(&report->fault, messenger, text, now);
    }
    if (!state->name)
        return;

    bool is_another = report->name && !g_str_equal(report->name, state->name);
    if (darn_fault_lift(&report->fault, now))
        darn_tell(messenger, "the %s is back: \"%s\"", word, state->name);
    else if (is_another && !report->fault.is_told)
        darn_tell(messenger, "the %s is now \"%s\"", word, state->name);
    g_free(report->name);
    report->name = g_strdup(state->name);

    report->has_warned &= !is_another;
    report->warning = describe_warning(state);
    if (report->warning && !report->has_warned)
        darn_tell(messenger, "%s", report->warning);
    report->has_warned |= report->warning != NULL;
}

const char *darn_audio_report_text(const darn_audio_report *report)
{
    return report->fault.text ? report->fault.text : report->warning;
}
