#include "receiver/audio/audio_receiver.h"

#include <stdlib.h>
#include <string.h>

#include "protocol/red.h"
#include "receiver/audio/audio_buffer.h"
#include "receiver/audio/audio_jitter.h"
#include "receiver/audio/audio_stretch.h"
#include "receiver/rtp/arrivals.h"

#define FRAME DARN_AUDIO_FRAME_DURATION

/* Sound may be this much later than its target, which is more than one change of length. */
#define SLACK (12 * DARN_MILLISECOND)
/* An error beyond this does not wait for a frame that can be stretched unheard. */
#define URGENT_ERROR (15 * DARN_MILLISECOND)
/* Beyond this, stretching would take too long, and playing starts again at the right place. */
#define HOPELESS_ERROR (300 * DARN_MILLISECOND)

/* For this long after a loss, sound waits one frame more, for the packet that carries the FEC. */
#define LOSS_MEMORY (20 * DARN_SECOND)
/* Likewise, it waits as many frames as copies reach back, until none has for this long. */
#define COPY_MEMORY (2 * DARN_SECOND)
/* A stream that has been silent for this long is no longer played, nor waited for by the video. */
#define SILENCE DARN_SECOND
/* No path changes its delay by this much, so the timestamp is wrong. */
#define IMPLAUSIBLE_CHANGE (10 * DARN_SECOND)

struct darn_audio_receiver {
    darn_audio_receiver_config config;
    uint32_t ssrc;
    uint32_t source;
    uint32_t first_timestamp; /* that of frame 0; stamps are durations since it */
    int64_t newest;           /* the highest frame number to arrive */
    darn_instant heard_at;
    darn_instant lost_at;
    darn_instant copied_at[DARN_AUDIO_MAX_COPY_AGE]; /* when a copy of each age last came */
    darn_arrivals arrivals;
    darn_audio_jitter jitter;
    darn_audio_buffer *buffer;
    darn_capture_clock capture;

    bool playing;
    int64_t next; /* to be decoded */
    int ready_samples;
    int16_t ready[2 * DARN_AUDIO_FRAME_SAMPLES + DARN_AUDIO_MAX_STRETCH_SAMPLES];

    bool owes_report;
    bool is_answered; /* the sender resends what it is asked for */
    darn_instant reported_at;
    uint32_t last_sender_report; /* its short NTP time */
    darn_instant sender_report_at;
    darn_audio_receiver_stats stats;
};

darn_audio_receiver *darn_audio_receiver_new(const darn_audio_receiver_config *config)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(~config->seed);
    darn_audio_receiver *receiver = g_new0(darn_audio_receiver, 1);
    receiver->config = *config;
    receiver->ssrc = g_rand_int(random);
    receiver->heard_at = receiver->lost_at = receiver->reported_at = DARN_LONG_AGO;
    for (int i = 0; i < DARN_AUDIO_MAX_COPY_AGE; i++)
        receiver->copied_at[i] = DARN_LONG_AGO;
    receiver->buffer = darn_audio_buffer_new();
    return receiver;
}

void darn_audio_receiver_free(darn_audio_receiver *receiver)
{
    if (!receiver)
        return;
    darn_audio_buffer_free(receiver->buffer);
    g_free(receiver);
}

static int64_t widen(const darn_audio_receiver *receiver, uint32_t timestamp)
{
    return darn_unwrap(timestamp - receiver->first_timestamp, 32,
                       receiver->newest * DARN_AUDIO_FRAME_SAMPLES);
}

static bool unpack(darn_red *red, const darn_rtp_packet *packet)
{
    *red = (darn_red){.primary = packet->payload};
    bool is_readable = packet->payload_type == DARN_PAYLOAD_TYPE_RED
                           ? darn_red_parse(red, packet->payload)
                           : packet->payload_type == DARN_PAYLOAD_TYPE_OPUS;
    return is_readable && darn_audio_buffer_accepts(red->primary);
}

static void take_copies(darn_audio_receiver *receiver, const darn_red *red, int64_t number,
                        darn_instant now)
{
    for (const darn_red_copy *copy = red->copies; copy < red->copies + red->count; copy++) {
        int age = copy->age_samples / DARN_AUDIO_FRAME_SAMPLES;
        if (age == 0 || copy->age_samples % DARN_AUDIO_FRAME_SAMPLES != 0 ||
            !darn_audio_buffer_accepts(copy->payload))
            continue;
        darn_audio_buffer_add(receiver->buffer, number - age, copy->payload, true);
        if (age <= DARN_AUDIO_MAX_COPY_AGE)
            receiver->copied_at[age - 1] = now;
    }
}

static bool take_rtp(darn_audio_receiver *receiver, darn_span datagram, darn_instant now)
{
    darn_rtp_packet packet;
    darn_red red;
    if (!darn_rtp_parse(&packet, datagram) || !unpack(&red, &packet))
        return false;
    bool first = receiver->stats.packets == 0;
    if (first) {
        receiver->source = packet.ssrc;
        receiver->first_timestamp = packet.timestamp;
    }
    int64_t samples = widen(receiver, packet.timestamp);
    int64_t number = samples / DARN_AUDIO_FRAME_SAMPLES;
    darn_duration transit = now - number * FRAME;
    if (packet.ssrc != receiver->source || samples % DARN_AUDIO_FRAME_SAMPLES != 0 ||
        (!first && llabs(transit - receiver->jitter.quickest) > IMPLAUSIBLE_CHANGE))
        return false;

    int64_t lost = darn_arrivals_lost(&receiver->arrivals);
    packet.timestamp = (uint32_t)darn_rtp_ticks(number * FRAME); /* arrivals count video's ticks */
    if (!darn_arrivals_add(&receiver->arrivals, &packet, now))
        return false;
    if (darn_arrivals_lost(&receiver->arrivals) > lost)
        receiver->lost_at = now;
    darn_audio_jitter_add(&receiver->jitter, transit);
    darn_audio_buffer_add(receiver->buffer, number, red.primary, false);
    take_copies(receiver, &red, number, now);
    receiver->newest = MAX(receiver->newest, number);
    receiver->heard_at = now;
    receiver->stats.packets++;
    receiver->stats.late_packets += receiver->playing && number < receiver->next;
    return true;
}

static bool take_rtcp(darn_audio_receiver *receiver, darn_span datagram, darn_instant now)
{
    darn_rtcp_packet packet;
    darn_audio_tag tag;
    darn_sender_report report;
    if (!darn_audio_find_report(&packet, &tag, datagram) ||
        !darn_sender_report_parse(&report, &packet) || receiver->stats.packets == 0 ||
        packet.ssrc != receiver->source)
        return false;
    receiver->capture =
        darn_capture_clock_of(report.time, darn_audio_duration(widen(receiver, report.timestamp)));
    receiver->owes_report = true;
    receiver->is_answered = tag.answers_requests;
    receiver->last_sender_report = darn_ntp_short(report.time);
    receiver->sender_report_at = now;
    return true;
}

bool darn_audio_receiver_receive(darn_audio_receiver *receiver, darn_span datagram,
                                 darn_instant now)
{
    bool good = darn_is_rtcp(datagram) ? take_rtcp(receiver, datagram, now)
                                       : take_rtp(receiver, datagram, now);
    receiver->stats.bad_packets += !good;
    return good;
}

static darn_audio_tag make_tag(const darn_audio_receiver *receiver)
{
    const darn_arrivals *arrivals = &receiver->arrivals;
    darn_audio_tag tag = {.reads_copies = true,
                          .wait = receiver->stats.playout_delay,
                          .newest = (uint16_t)arrivals->highest};
    for (int age = 0; age < 8 * (int)sizeof tag.arrived; age++) {
        bool arrived = darn_arrivals_time(arrivals, arrivals->highest - age) != DARN_NEVER;
        int64_t number = receiver->newest - age;
        tag.arrived |= (uint64_t)arrived << age;
        if (!arrived && age > 0 && age <= DARN_AUDIO_MAX_WANTED_AGE && number >= receiver->next &&
            !darn_audio_buffer_has(receiver->buffer, number))
            tag.wanted |= (uint16_t)(1 << (age - 1));
    }
    return tag;
}

size_t darn_audio_receiver_poll(darn_audio_receiver *receiver, darn_instant now,
                                uint8_t datagram[DARN_MAX_MTU])
{
    bool may_ask = receiver->is_answered && now - receiver->reported_at >= FRAME &&
                   now - receiver->lost_at < DARN_AUDIO_MAX_WANTED_AGE * FRAME;
    if (!receiver->owes_report && !may_ask)
        return 0;
    darn_audio_tag tag = make_tag(receiver);
    if (!receiver->owes_report && tag.wanted == 0)
        return 0;
    receiver->owes_report = false;
    receiver->reported_at = now;
    darn_receiver_report report = {
        .source = receiver->source,
        .last_report = receiver->last_sender_report,
        .since_report = darn_ntp_short(now - receiver->sender_report_at),
    };
    darn_arrivals_report(&receiver->arrivals, &report);
    report.jitter_ticks = (uint32_t)darn_audio_samples(darn_rtp_duration(report.jitter_ticks));
    darn_writer writer = darn_writer_of(datagram, DARN_MAX_MTU);
    darn_receiver_report_write(&writer, receiver->ssrc, &report);
    darn_audio_tag_write(&writer, receiver->ssrc, &tag);
    return writer.size;
}

/* The time at which the next frame will be given out, less its stamp. */
static darn_duration present_offset(const darn_audio_receiver *receiver, darn_instant now)
{
    return now + darn_audio_duration(receiver->ready_samples) - receiver->next * FRAME;
}

/* The least that the offset should be. A packet is decoded up to a frame before it is given out. */
static darn_duration target_offset(const darn_audio_receiver *receiver, darn_lag video_lag,
                                   darn_instant now)
{
    int copy_age = now - receiver->lost_at < LOSS_MEMORY;
    for (int age = 1; age <= DARN_AUDIO_MAX_COPY_AGE; age++)
        copy_age = now - receiver->copied_at[age - 1] < COPY_MEMORY ? age : copy_age;
    darn_duration needed = receiver->jitter.enough + FRAME + copy_age * FRAME;
    return darn_lip_sync_wait(&receiver->capture, needed,
                              video_lag - receiver->config.output_delay);
}

/* Begins with as much silence as puts a frame's start just where it should be. */
static void start_playing(darn_audio_receiver *receiver, darn_duration target, darn_instant now)
{
    darn_duration position = now - target - SLACK / 2;
    receiver->next = position / FRAME + (position % FRAME > 0);
    receiver->ready_samples = (int)darn_audio_samples(receiver->next * FRAME - position);
    memset(receiver->ready, 0, sizeof receiver->ready);
    receiver->playing = true;
}

/* By how many samples to lengthen a frame that would be `late` on its target. */
static int choose_change(const darn_audio_frame *frame, darn_duration late)
{
    if (late >= 0 && late <= SLACK)
        return 0;
    darn_audio_period period = darn_audio_stretch_find(frame);
    if (!period.seamless && late > -URGENT_ERROR && late < SLACK + URGENT_ERROR)
        return 0;
    return late < 0 ? period.samples : -period.samples;
}

static void make_ready(darn_audio_receiver *receiver, darn_duration late)
{
    darn_audio_frame frame;
    int change = 0;
    if (late < -SLACK && !darn_audio_buffer_has(receiver->buffer, receiver->next)) {
        /* The delay has grown, so the packet may yet come: it keeps its turn. */
        darn_audio_buffer_conceal(receiver->buffer, &frame);
        receiver->stats.concealed_frames++;
        receiver->stats.frames++;
    } else {
        darn_audio_origin origin =
            darn_audio_buffer_decode(receiver->buffer, receiver->next, &frame);
        bool in_stream = receiver->next >= 0;
        receiver->stats.frames += in_stream;
        receiver->stats.rebuilt_frames += in_stream && origin == DARN_AUDIO_REBUILT;
        receiver->stats.concealed_frames += in_stream && origin == DARN_AUDIO_CONCEALED;
        receiver->next++;
        change = choose_change(&frame, late);
    }
    darn_audio_stretch(&frame, change, receiver->ready + receiver->ready_samples);
    receiver->ready_samples += DARN_AUDIO_FRAME_SAMPLES + change;
}

darn_lag darn_audio_receiver_play(darn_audio_receiver *receiver, darn_lag video_lag,
                                  darn_instant now, darn_audio_frame *frame)
{
    if (now - receiver->heard_at > SILENCE &&
        (!receiver->playing || receiver->next > receiver->newest)) {
        receiver->playing = false;
        *frame = (darn_audio_frame){0};
        return DARN_NO_LAG;
    }
    darn_duration target = target_offset(receiver, video_lag, now);
    if (!receiver->playing || llabs(present_offset(receiver, now) - target) > HOPELESS_ERROR)
        start_playing(receiver, target, now);
    while (receiver->ready_samples < DARN_AUDIO_FRAME_SAMPLES)
        make_ready(receiver, present_offset(receiver, now) - target);
    darn_duration offset = present_offset(receiver, now);
    receiver->stats.playout_delay = offset - receiver->jitter.quickest;

    memcpy(frame->samples, receiver->ready, sizeof frame->samples);
    receiver->ready_samples -= DARN_AUDIO_FRAME_SAMPLES;
    memmove(receiver->ready, receiver->ready + DARN_AUDIO_FRAME_SAMPLES,
            receiver->ready_samples * sizeof *receiver->ready);
    return darn_lip_sync_lag(&receiver->capture, offset + receiver->config.output_delay);
}

darn_audio_receiver_stats darn_audio_receiver_get_stats(const darn_audio_receiver *receiver)
{
    darn_audio_receiver_stats stats = receiver->stats;
    stats.lost_packets = darn_arrivals_lost(&receiver->arrivals);
    return stats;
}
