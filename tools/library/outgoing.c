/* The public sending end. Its caller keeps the pace and hears of each picture's fate, where the
 * program lets tools/live/sending.h pull from a source. */
#include "tools/library/frame.h"
#include "tools/library/settings.h"
#include "tools/library/worker.h"
#include "tools/live/live_sender.h"

struct darn_outgoing {
    darn_worker *worker;
    darn_settings settings;
    char *address;
    darn_transport *transport;
    darn_timer *wake;
    darn_live_sender *sender;
    darn_taken_picture waiting; /* the newest live picture, while the encoder is busy */
    bool had_session;
    bool wrong_key;
    bool finishing;
};

typedef struct {
    darn_outgoing *outgoing;
    darn_taken_picture taken;
} delivery;

static darn_live_sender_state state_of(const darn_outgoing *outgoing)
{
    return darn_live_sender_get_state(outgoing->sender);
}

/* The encoder must be free. */
static darn_result send_now(darn_outgoing *outgoing, const darn_taken_picture *taken,
                            GError **error)
{
    if (!darn_live_sender_prepare(outgoing->sender, &taken->format, error))
        return error ? darn_result_of(*error) : DARN_FAILED;
    if (!state_of(outgoing).is_heard)
        return DARN_AGAIN;
    darn_live_sender_send(outgoing->sender, taken);
    return DARN_OK;
}

/* If it cannot be sent, the next call finds out why. */
static void send_waiting(void *context)
{
    darn_outgoing *outgoing = context;
    if (!outgoing->waiting.picture || state_of(outgoing).is_busy)
        return;
    send_now(outgoing, &outgoing->waiting, NULL);
    darn_taken_picture_clear(&outgoing->waiting);
}

/* The receiver knows nothing of the old stream, so the next picture starts another. */
static void on_session(void *context)
{
    darn_outgoing *outgoing = context;
    outgoing->had_session = true;
    outgoing->wrong_key = false;
    darn_live_sender_restart(outgoing->sender);
}

static void on_packet(void *context, const darn_packet *packet)
{
    darn_live_sender_take_packet(((darn_outgoing *)context)->sender, packet);
}

/* A library has no terminal, so it warns through GLib's log. */
static void warn(void *context G_GNUC_UNUSED, const char *text)
{
    g_log("darn", G_LOG_LEVEL_MESSAGE, "%s", text);
}

/* Anybody could forge the refusal, so it counts only before the first session. */
static void on_wrong_key(void *context, const char *address G_GNUC_UNUSED)
{
    darn_outgoing *outgoing = context;
    outgoing->wrong_key = !outgoing->had_session;
}

static darn_result open_task(void *context, GError **error)
{
    darn_outgoing *outgoing = context;
    if (!darn_coding_check(&outgoing->settings.coding, error))
        return DARN_INVALID;
    darn_transport_handler handler = {on_session, on_packet, on_wrong_key, outgoing};
    outgoing->transport = darn_transport_settings_open(
        &outgoing->settings.transport, DARN_ROLE_CALLER, outgoing->address, &handler, error);
    if (!outgoing->transport)
        return darn_result_of(*error);
    outgoing->wake = darn_timer_new(send_waiting, outgoing);
    outgoing->sender = darn_live_sender_new(&(darn_live_sender_config){
        .transport = outgoing->transport,
        .coding = outgoing->settings.coding,
        .messenger.tell = warn,
        .wake = outgoing->wake,
    });
    return DARN_OK;
}

darn_result darn_outgoing_open(darn_outgoing **outgoing, const char *address,
                               const darn_settings *settings)
{
    if (outgoing)
        *outgoing = NULL;
    if (!outgoing || !address || !settings)
        return darn_result_invalid("darn_outgoing_open() was given NULL");
    darn_outgoing *opened = g_new0(darn_outgoing, 1);
    opened->settings = *settings;
    opened->address = g_strdup(address);
    opened->worker = darn_worker_start();
    darn_result result = darn_worker_run(opened->worker, open_task, opened, 0);
    if (result == DARN_OK)
        *outgoing = opened;
    else
        darn_outgoing_close(opened);
    return result;
}

/* Lets the worker's loop answer the network while the encoder works. */
static void wait_a_turn(void)
{
    g_main_context_iteration(g_main_context_get_thread_default(), TRUE);
}

static darn_result check_sender(darn_outgoing *outgoing, GError **error)
{
    const GError *failure = state_of(outgoing).error;
    if (failure) {
        g_propagate_error(error, g_error_copy(failure));
        return darn_result_of(failure);
    }
    if (outgoing->finishing) {
        darn_refuse(error, "the stream has been finished; open another");
        return DARN_INVALID;
    }
    if (!outgoing->wrong_key)
        return DARN_OK;
    outgoing->wrong_key = false;
    return darn_result_wrong_key(outgoing->address, error);
}

static darn_result send_task(void *context, GError **error)
{
    delivery *given = context;
    darn_outgoing *outgoing = given->outgoing;
    while (!given->taken.is_live && (state_of(outgoing).is_busy || outgoing->waiting.picture))
        wait_a_turn();
    darn_result result = check_sender(outgoing, error);
    if (result != DARN_OK)
        return result;
    given->taken.captured_at = darn_now();
    darn_taken_picture_clear(&outgoing->waiting);
    if (state_of(outgoing).is_busy) {
        outgoing->waiting = given->taken;
        darn_picture_ref(given->taken.picture);
        return DARN_OK;
    }
    result = send_now(outgoing, &given->taken, error);
    if (result != DARN_OK || given->taken.is_live)
        return result;
    while (state_of(outgoing).is_encoding)
        wait_a_turn();
    return state_of(outgoing).error ? check_sender(outgoing, error) : DARN_OK;
}

static darn_result deliver(darn_outgoing *outgoing, const darn_frame *frame, bool is_live,
                           int timeout_ms)
{
    GError *error = NULL;
    delivery given = {outgoing, {.is_live = is_live, .source.keeps_time = is_live}};
    given.taken.picture = darn_frame_import(frame, &given.taken.format, &error);
    if (!given.taken.picture)
        return darn_result_report(DARN_INVALID, error);
    darn_result result = darn_worker_run(outgoing->worker, send_task, &given, timeout_ms);
    darn_taken_picture_clear(&given.taken);
    return result;
}

darn_result darn_outgoing_send(darn_outgoing *outgoing, const darn_frame *frame, int timeout_ms)
{
    if (!outgoing)
        return darn_result_invalid("darn_outgoing_send() was given NULL");
    return deliver(outgoing, frame, false, timeout_ms);
}

darn_result darn_outgoing_send_live(darn_outgoing *outgoing, const darn_frame *frame)
{
    if (!outgoing)
        return darn_result_invalid("darn_outgoing_send_live() was given NULL");
    return deliver(outgoing, frame, true, 0);
}

static darn_result finish_task(void *context, GError **error G_GNUC_UNUSED)
{
    darn_outgoing *outgoing = context;
    outgoing->finishing = true;
    if (outgoing->waiting.picture)
        return DARN_AGAIN;
    darn_live_sender_finish(outgoing->sender);
    return state_of(outgoing).is_done ? DARN_OK : DARN_AGAIN;
}

darn_result darn_outgoing_finish(darn_outgoing *outgoing, int timeout_ms)
{
    if (!outgoing)
        return darn_result_invalid("darn_outgoing_finish() was given NULL");
    return darn_worker_run(outgoing->worker, finish_task, outgoing, timeout_ms);
}

static darn_result close_task(void *context, GError **error G_GNUC_UNUSED)
{
    darn_outgoing *outgoing = context;
    darn_live_sender_free(outgoing->sender);
    darn_taken_picture_clear(&outgoing->waiting);
    darn_timer_free(outgoing->wake);
    darn_transport_free(outgoing->transport);
    return DARN_OK;
}

void darn_outgoing_close(darn_outgoing *outgoing)
{
    if (!outgoing)
        return;
    darn_worker_run(outgoing->worker, close_task, outgoing, 0);
    darn_worker_stop(outgoing->worker);
    g_free(outgoing->address);
    g_free(outgoing);
}
