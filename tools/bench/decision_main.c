/* Times the controller's search over a wide range of links and rates. */
#include <stdio.h>
#include <time.h>

#include "sender/control/decision.h"

#define REPEATS 20

static double cpu_milliseconds(void)
{
    return 1000.0 * (double)clock() / CLOCKS_PER_SEC;
}

static double time_decision(int64_t bitrate_bps, darn_gilbert channel, double rtt_s)
{
    darn_coding coding = darn_coding_defaults();
    coding.bitrate_bps = bitrate_bps;
    darn_video_format format = darn_video_format_make(1280, 720, (darn_ratio){30, 1});
    darn_decision decision = darn_decision_make(&coding, &format, darn_overhead_of(false, true));
    decision.conditions.channel = channel;
    decision.conditions.rtt_s = rtt_s;
    decision.conditions.latency_s = 0.1;
    double start = cpu_milliseconds();
    for (int i = 0; i < REPEATS; i++)
        darn_decision_revise(&decision, &coding, i == 0);
    return (cpu_milliseconds() - start) / REPEATS;
}

int main(void)
{
    static const darn_gilbert channels[] = {{0.001, 1}, {0.02, 1}, {0.05, 3}, {0.1, 1}, {0.2, 3}};
    static const double rtts_s[] = {0.04, 0.2, 0.4, 1};
    printf("bitrate_kbps  mean_ms  worst_ms\n");
    for (int64_t bitrate_bps = 125000; bitrate_bps <= 32000000; bitrate_bps *= 4) {
        size_t cases = G_N_ELEMENTS(channels) * G_N_ELEMENTS(rtts_s);
        double sum = 0;
        double worst = 0;
        for (size_t i = 0; i < cases; i++) {
            double taken = time_decision(bitrate_bps, channels[i / G_N_ELEMENTS(rtts_s)],
                                         rtts_s[i % G_N_ELEMENTS(rtts_s)]);
            sum += taken;
            worst = MAX(worst, taken);
        }
        printf("%12d  %7.3f  %8.3f\n", (int)(bitrate_bps / 1000), sum / (double)cases, worst);
    }
    return 0;
}
