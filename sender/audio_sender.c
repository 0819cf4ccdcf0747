#include "sender/audio_sender.h"

#include <assert.h>
#include <math.h>
#include <opus.h>
#include <stdlib.h>

#include "protocol/red.h"
#include "protocol/rtp.h"
#include "sender/audio_protection.h"
#include "sender/congestion/path.h"

/* The range of RFC 7587, section 3.1.1, from narrowband speech with room for FEC to full band. */
#define MIN_OPUS_BPS 12000
#define MAX_OPUS_BPS 32000
/* Within that range, Opus gets this share of the path. */
#define PATH_SHARE 0.125
/* Each copy adds this much to that share, and the frames are coded coarser to make up the rest. */
#define SHARE_PER_COPY 0.25
/* Of 10. The top settings cost twice the processor time, which the video needs more. */
#define COMPLEXITY 6
#define MAX_PAYLOAD_BYTES 250
#define PACKETS_PER_SECOND (DARN_SECOND / DARN_AUDIO_FRAME_DURATION)

/* Lip sync waits for the first report, so reports are frequent until one is answered. */
#define FIRST_REPORT_INTERVAL (100 * DARN_MILLISECOND)
#define REPORT_INTERVAL DARN_SECOND
#define REPORT_BYTES 64
/* After this long with no report, the receiver may be another, which cannot read copies. */
#define REPORT_PATIENCE (4 * DARN_SECOND)

#define KEPT_FRAMES (DARN_AUDIO_MAX_WANTED_AGE + 1)
/* What fits the least MTU beside IPv6 and SRTP. */
#define MAX_DATAGRAM_BYTES (DARN_MIN_MTU - DARN_UDP_IPV6_BYTES - DARN_SRTP_BYTES)

/* Release 1's reports give only the share lost. One covers 50 packets, so a clean one says little:
 * FEC comes fast and goes slowly. */
#define LOSS_RISE 0.5
#define LOSS_FALL 0.125

/* A capture time that is late by less than this is jitter, and by more a gap in the input. */
#define MIN_GAP (2 * DARN_AUDIO_FRAME_DURATION)

typedef struct {
    uint32_t timestamp;
    uint8_t payload[MAX_PAYLOAD_BYTES];
    size_t size;
    bool is_wanted;
    darn_instant resent_at;
} kept_frame;

struct darn_audio_sender {
    OpusEncoder *encoder;
    darn_duration lookahead; /* by which the codec delays the sound */
    darn_overhead overhead;
    darn_rtp_packet newest; /* its header */
    darn_instant captured;  /* the newest frame */
    uint32_t payload_bytes;
    darn_instant report_due_at;
    bool heard;
    double path_bps;

    kept_frame kept[KEPT_FRAMES]; /* by the count of packets before them */
    darn_path path;
    int64_t reported;      /* packets whose fate has been told, or never will be */
    darn_instant heard_at; /* from a receiver that reads copies */
    darn_copy_ages ages;
    bool resends; /* there is time for that */
    darn_audio_sender_stats stats;
};

darn_audio_sender *darn_audio_sender_new(uint32_t seed)
{
    darn_audio_sender *sender = g_new0(darn_audio_sender, 1);
    sender->encoder = opus_encoder_create(DARN_AUDIO_RATE, 1, OPUS_APPLICATION_VOIP, NULL);
    assert(sender->encoder);
    /* Only the modes for speech have in-band FEC. */
    opus_encoder_ctl(sender->encoder, OPUS_SET_SIGNAL(OPUS_SIGNAL_VOICE));
    opus_encoder_ctl(sender->encoder, OPUS_SET_INBAND_FEC(1));
    opus_encoder_ctl(sender->encoder, OPUS_SET_COMPLEXITY(COMPLEXITY));
    opus_int32 lookahead_samples = 0;
    opus_encoder_ctl(sender->encoder, OPUS_GET_LOOKAHEAD(&lookahead_samples));
    sender->lookahead = darn_audio_duration(lookahead_samples);
    darn_audio_sender_set_path_rate(sender, INFINITY);

    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    sender->newest.payload_type = DARN_PAYLOAD_TYPE_OPUS;
    sender->newest.ssrc = g_rand_int(random);
    sender->newest.sequence = (uint16_t)g_rand_int(random);
    sender->newest.timestamp = g_rand_int(random);
    sender->report_due_at = DARN_NEVER;
    sender->heard_at = DARN_LONG_AGO;
    return sender;
}

void darn_audio_sender_free(darn_audio_sender *sender)
{
    if (!sender)
        return;
    opus_encoder_destroy(sender->encoder);
    g_free(sender);
}

/* Timestamps count the input's samples, so they run at its pace and not quite at the clock's. */
static void advance(darn_audio_sender *sender, darn_instant captured)
{
    bool first = sender->stats.packets == 0;
    darn_duration gap = first ? 0 : captured - sender->captured - DARN_AUDIO_FRAME_DURATION;
    int64_t skipped = gap >= MIN_GAP ? gap / DARN_AUDIO_FRAME_DURATION : 0;
    sender->newest.marker = first || skipped > 0;
    sender->newest.sequence++;
    sender->newest.timestamp += (uint32_t)((1 + skipped) * DARN_AUDIO_FRAME_SAMPLES);
    sender->captured = captured;
    if (first || llabs(gap) >= DARN_AUDIO_FRAME_DURATION)
        sender->report_due_at = DARN_LONG_AGO;
}

/* Whole copies make Opus's own coarse one needless. */
static void protect(darn_audio_sender *sender, darn_copy_ages ages, bool resends)
{
    sender->ages = ages;
    sender->resends = resends;
    sender->stats.copies = darn_copy_count(ages);
    opus_int32 percent = sender->ages == 0 ? (opus_int32)lround(100 * sender->stats.loss) : 0;
    opus_encoder_ctl(sender->encoder, OPUS_SET_PACKET_LOSS_PERC(percent));
    darn_audio_sender_set_path_rate(sender, sender->path_bps);
}

/* The frame so many before the next packet's, or NULL. */
static kept_frame *kept_at(darn_audio_sender *sender, int64_t age)
{
    bool is_kept = age >= 1 && age <= MIN(KEPT_FRAMES, sender->stats.packets);
    return is_kept ? &sender->kept[(sender->stats.packets - age) % KEPT_FRAMES] : NULL;
}

/* A resend is one more copy in the next packet. The oldest is the most urgent. */
static void add_copies(darn_audio_sender *sender, darn_red *red, darn_instant now)
{
    size_t bytes = DARN_RTP_HEADER_BYTES + 1 + red->primary.size;
    for (int age = KEPT_FRAMES; age > 0 && red->count < DARN_RED_MAX_COPIES; age--) {
        kept_frame *kept = kept_at(sender, age);
        if (!kept || !(kept->is_wanted || sender->ages >> (age - 1) & 1))
            continue;
        uint32_t age_samples = sender->newest.timestamp - kept->timestamp;
        size_t more = DARN_RED_COPY_HEADER_BYTES + kept->size;
        if (age_samples > DARN_RED_MAX_AGE_SAMPLES || bytes + more > MAX_DATAGRAM_BYTES)
            continue;
        bytes += more;
        red->copies[red->count++] = (darn_red_copy){(int)age_samples, {kept->payload, kept->size}};
        sender->stats.resent_frames += kept->is_wanted;
        kept->resent_at = kept->is_wanted ? now : kept->resent_at;
        kept->is_wanted = false;
    }
}

size_t darn_audio_sender_send(darn_audio_sender *sender, const darn_audio_frame *frame,
                              darn_instant captured, uint8_t datagram[DARN_MAX_MTU])
{
    darn_instant now = captured + DARN_AUDIO_FRAME_DURATION;
    if ((sender->ages != 0 || sender->resends) && now - sender->heard_at > REPORT_PATIENCE)
        protect(sender, 0, false);
    kept_frame own = {.resent_at = DARN_LONG_AGO};
    opus_int32 size = opus_encode(sender->encoder, frame->samples, DARN_AUDIO_FRAME_SAMPLES,
                                  own.payload, sizeof own.payload);
    assert(size > 0);
    advance(sender, captured);
    own.size = size;
    own.timestamp = sender->newest.timestamp;
    darn_red red = {.primary = {own.payload, own.size}};
    add_copies(sender, &red, now);

    sender->newest.payload_type = red.count > 0 ? DARN_PAYLOAD_TYPE_RED : DARN_PAYLOAD_TYPE_OPUS;
    darn_writer writer = darn_writer_of(datagram, DARN_MAX_MTU);
    darn_rtp_write(&writer, &sender->newest);
    if (red.count > 0)
        darn_red_write(&writer, &red);
    else
        darn_write_span(&writer, red.primary);

    sender->kept[sender->stats.packets++ % KEPT_FRAMES] = own;
    sender->payload_bytes += (uint32_t)(writer.size - DARN_RTP_HEADER_BYTES);
    sender->stats.wire_bytes += (int64_t)(writer.size + sender->overhead.rtp_bytes);
    return writer.size;
}

size_t darn_audio_sender_poll(darn_audio_sender *sender, darn_instant now,
                              uint8_t datagram[DARN_MAX_MTU])
{
    if (now < sender->report_due_at)
        return 0;
    int64_t since_newest = darn_audio_samples(now - sender->captured + sender->lookahead);
    darn_sender_report report = {
        .time = now,
        .timestamp = sender->newest.timestamp + (uint32_t)since_newest,
        .packets = (uint32_t)sender->stats.packets,
        .payload_bytes = sender->payload_bytes,
    };
    darn_writer writer = darn_writer_of(datagram, DARN_MAX_MTU);
    darn_sender_report_write(&writer, sender->newest.ssrc, &report);
    darn_audio_tag_write(&writer, sender->newest.ssrc,
                         &(darn_audio_tag){.answers_requests = sender->resends});

    sender->report_due_at = now + (sender->heard ? REPORT_INTERVAL : FIRST_REPORT_INTERVAL);
    sender->stats.wire_bytes += (int64_t)(writer.size + sender->overhead.rtcp_bytes);
    return writer.size;
}

/* `age` is that of the newest packet that the tag tells of. */
static void take_fates(darn_audio_sender *sender, const darn_audio_tag *tag, int64_t age)
{
    const int told = 8 * sizeof tag->arrived;
    int64_t newest = sender->stats.packets - age;
    /* Before the first that arrived, the receiver may not have been listening. */
    bool has_begun = sender->reported > 0;
    for (int64_t packet = MAX(sender->reported, newest - told + 1); packet <= newest; packet++) {
        bool arrived = tag->arrived >> (newest - packet) & 1;
        has_begun |= arrived;
        if (has_begun)
            darn_loss_estimator_add(&sender->path.loss, !arrived,
                                    packet * DARN_AUDIO_FRAME_DURATION);
    }
    sender->reported = MAX(sender->reported, newest + 1);
}

/* The video gives way to copies, but only down to the least rate that it can have. */
static int affordable_copies(const darn_audio_sender *sender)
{
    double each_bps = MIN_OPUS_BPS + 8 * PACKETS_PER_SECOND * (DARN_RED_COPY_HEADER_BYTES + 1);
    double more = floor((sender->path_bps - DARN_MIN_BITRATE_BPS - 1) / each_bps);
    /* At that least rate it cannot be told how far over it is, so one goes. */
    return (int)CLAMP(sender->stats.copies + more, 0, DARN_AUDIO_MAX_COPY_AGE);
}

static void take_tag(darn_audio_sender *sender, const darn_audio_tag *tag, darn_instant now)
{
    int64_t age = (uint16_t)(sender->newest.sequence - tag->newest) + 1;
    darn_duration rtt = darn_path_rtt(&sender->path);
    if (age <= MIN(sender->stats.packets, INT16_MAX))
        take_fates(sender, tag, age);
    for (int bit = 0; bit < DARN_AUDIO_MAX_WANTED_AGE && sender->resends; bit++) {
        kept_frame *kept = kept_at(sender, age + bit + 1);
        if (kept && tag->wanted >> bit & 1 && now - kept->resent_at > rtt)
            kept->is_wanted = true;
    }
    sender->stats.loss = darn_loss_estimator_measured(&sender->path.loss);
    darn_audio_path path = {darn_loss_estimator_channel(&sender->path.loss), rtt, tag->wait,
                            affordable_copies(sender)};
    protect(sender, darn_audio_protection_choose(sender->ages, &path),
            darn_audio_resends_in_time(0, &path) > 0);
    sender->heard_at = now;
}

bool darn_audio_sender_receive(darn_audio_sender *sender, darn_span datagram, darn_instant now)
{
    darn_rtcp_packet packet;
    darn_audio_tag tag;
    darn_receiver_report report;
    if (!darn_audio_find_report(&packet, &tag, datagram) ||
        !darn_receiver_report_parse(&report, &packet, sender->newest.ssrc))
        return false;
    darn_path_add_rtt(&sender->path, darn_path_rtt_of(&report, now));
    sender->heard = true;
    if (tag.reads_copies) {
        take_tag(sender, &tag, now);
    } else {
        double change = report.fraction_lost / 256.0 - sender->stats.loss;
        sender->stats.loss += change * (change > 0 ? LOSS_RISE : LOSS_FALL);
        protect(sender, 0, false);
    }
    return true;
}

void darn_audio_sender_set_overhead(darn_audio_sender *sender, darn_overhead overhead)
{
    sender->overhead = overhead;
}

void darn_audio_sender_set_path_rate(darn_audio_sender *sender, double bits_per_second)
{
    int copies = sender->stats.copies;
    double all_bps =
        fmin(PATH_SHARE * bits_per_second, MAX_OPUS_BPS) * (1 + SHARE_PER_COPY * copies);
    opus_int32 rate = (opus_int32)fmax(all_bps / (1 + copies), MIN_OPUS_BPS);
    sender->path_bps = bits_per_second;
    opus_encoder_ctl(sender->encoder, OPUS_SET_BITRATE(rate));
    sender->stats.opus_bits_per_second = rate;
}

double darn_audio_sender_wire_rate(const darn_audio_sender *sender)
{
    int copies = sender->stats.copies;
    size_t red_bytes = copies > 0 ? copies * DARN_RED_COPY_HEADER_BYTES + 1 : 0;
    size_t header_bytes =
        PACKETS_PER_SECOND * (DARN_RTP_HEADER_BYTES + red_bytes + sender->overhead.rtp_bytes);
    size_t report_bytes = REPORT_BYTES + sender->overhead.rtcp_bytes;
    return sender->stats.opus_bits_per_second * (1.0 + copies) +
           8.0 * (double)(header_bytes + report_bytes);
}

darn_audio_sender_stats darn_audio_sender_get_stats(const darn_audio_sender *sender)
{
    return sender->stats;
}
