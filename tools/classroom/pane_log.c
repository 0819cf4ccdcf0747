#include "tools/classroom/pane_log.h"

#include "tools/stats/figure_json.h"
#include "tools/stats/frame_json.h"

void darn_pane_log_start(darn_pane_log *log)
{
    darn_pane_log_clear(log);
    log->frames = json_array();
    log->ticks = 0;
}

void darn_pane_log_clear(darn_pane_log *log)
{
    g_clear_pointer(&log->frames, json_decref);
}

void darn_pane_log_add_frame(darn_pane_log *log, const darn_shown_frame *shown, double psnr_db,
                             double delay_ms)
{
    json_t *frame = darn_frame_to_json(shown);
    json_object_set_new(frame, "psnr", darn_figure_to_json(psnr_db));
    json_object_set_new(frame, "delay_ms", darn_figure_to_json(delay_ms));
    json_array_append_new(log->frames, frame);
    if (json_array_size(log->frames) > DARN_PANE_HISTORY)
        json_array_remove(log->frames, 0);
}

static json_t *rates_between(const darn_pane_counts *from, const darn_pane_counts *to)
{
    double scale = to->at > from->at ? 8 / darn_milliseconds(to->at - from->at) : 0;
    const darn_sender_stats *before = &from->sent;
    const darn_sender_stats *after = &to->sent;
    return json_pack("{sf sf sf sf sf}", "wire",
                     scale * (double)(after->wire_bytes - before->wire_bytes), "video",
                     scale * (double)(after->media_bytes - before->media_bytes), "parity",
                     scale * (double)(after->fec_bytes - before->fec_bytes), "resends",
                     scale * (double)(after->rtx_bytes - before->rtx_bytes), "download",
                     scale * (double)(to->download_bytes - from->download_bytes));
}

static json_t *totals_of(const darn_pane_counts *counts)
{
    const darn_sender_stats *sent = &counts->sent;
    const darn_receiver_stats *received = &counts->received;
    return json_pack("{sI sI sI sI sI sI}", "lost_packets", (json_int_t)received->lost_packets,
                     "rebuilt_packets", (json_int_t)received->rebuilt_packets, "resent_packets",
                     (json_int_t)received->resent_packets, "rtx_bytes", (json_int_t)sent->rtx_bytes,
                     "repaired_gobs", (json_int_t)sent->repaired_gobs, "intra_frames",
                     (json_int_t)sent->intra_frames);
}

json_t *darn_pane_log_tick(darn_pane_log *log, const darn_pane_counts *counts)
{
    darn_pane_counts *slot = &log->counts[log->ticks % DARN_PANE_HISTORY];
    const darn_pane_counts *oldest = log->ticks >= DARN_PANE_HISTORY ? slot
                                     : log->ticks > 0                ? log->counts
                                                                     : counts;
    json_t *report = json_pack("{so so so ss}", "frames", json_copy(log->frames), "kbps",
                               rates_between(oldest, counts), "totals", totals_of(counts), "repair",
                               darn_repair_names[counts->sent.repair]);
    *slot = *counts;
    log->ticks++;
    return report;
}
