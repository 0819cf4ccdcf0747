/* The lab driver: the real sender and receiver, a modelled link between them, and a virtual clock
 * that starts at 0. The same settings give the same result, to the last bit. */
#ifndef DARN_TOOLS_LAB_SIMULATION_H
#define DARN_TOOLS_LAB_SIMULATION_H

#include "tools/lab/link.h"
#include "tools/lab/meter.h"
#include "tools/lab/sound_ends.h"
#include "tools/lab/viewing.h"

typedef struct darn_simulation darn_simulation;

/* For whoever records or meddles with a run. Any member may be NULL. */
typedef struct {
    /* Sees each datagram before the link does, and returns false to drop it. */
    bool (*on_datagram)(void *context, bool from_sender, darn_span datagram, darn_instant now);
    void (*on_coded)(void *context, const darn_coded_gob *gob);
    void (*on_decision)(void *context, const darn_decision *decision, darn_instant now);
    void (*on_shown)(void *context, const darn_shown_frame *shown, darn_instant now);
    void (*on_screen)(void *context, const darn_screen *screen);
    void *context;
} darn_simulation_hooks;

typedef struct {
    darn_coding coding;
    darn_link_settings link; /* its seed also seeds the two ends */
    darn_duration latency;   /* as in darn_receiver_config */
    darn_on_damage on_damage;
    bool compat;             /* the two ends are those for standard peers */
    unsigned metrics;        /* a mask of darn_metric */
    const char *audio_input; /* a file, "test", or NULL for no sound */
    bool loops_audio;
} darn_simulation_settings;

typedef struct {
    darn_duration duration;
    darn_meter_reading meter;
    darn_viewing_reading viewing;
    darn_sound_reading sound;
    double forecast_psnr; /* the controller's, averaged over the frames that had one; else NAN */
    double forecast_viewer_score;
    darn_sender_stats sender;
    darn_receiver_stats receiver;
    darn_link_stats forward;
    darn_link_stats reverse;
} darn_simulation_result;

darn_simulation_settings darn_simulation_defaults(void);

darn_peer darn_simulation_peer(const darn_simulation_settings *settings);

/* `hooks` may be NULL. */
darn_simulation *darn_simulation_new(const darn_simulation_settings *settings,
                                     const darn_video_format *format,
                                     const darn_simulation_hooks *hooks, GError **error);
void darn_simulation_free(darn_simulation *simulation);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_simulation, darn_simulation_free)

/* Adds a flow: another sender and receiver with the settings and clock of `first`, and other seeds.
 * Its media shares the bottleneck, and its first frame is captured at `start`. Add flows before
 * feeding any, and then always feed the one whose capture is next. Free them in any order. */
darn_simulation *darn_simulation_join(darn_simulation *first, const darn_video_format *format,
                                      darn_instant start, GError **error);

darn_instant darn_simulation_next_capture(const darn_simulation *simulation);

/* Runs the clock to the next frame's time, and gives the sender this picture. */
bool darn_simulation_feed(darn_simulation *simulation, const darn_picture *picture, GError **error);

/* For changing conditions between frames. */
darn_sender *darn_simulation_sender(darn_simulation *simulation);
void darn_simulation_change_link(darn_simulation *simulation, const darn_link_settings *settings);

/* Ends the stream, while other flows go on. */
void darn_simulation_end(darn_simulation *simulation);

/* Ends every flow's stream, and runs the clock until nothing more happens. */
darn_simulation_result darn_simulation_finish(darn_simulation *simulation);

/* Bytes as a rate over the run's duration. */
double darn_simulation_kbps(const darn_simulation_result *result, int64_t bytes);

#endif
