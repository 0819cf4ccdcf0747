#include "protocol/status.h"

#define TAG 0x4441524e /* "DARN" */
#define FORMAT_APPLICATION_FEEDBACK 15
#define SUBTYPE_STATUS 0

#define FLAG_OVER 0x01 /* `finished` or `ended` */
#define FLAG_STARTED 0x02
#define FLAG_READS_SCALED 0x04
#define FLAG_READS_FRAGMENTS 0x08

#define NO_AGE 0xffff

darn_frame_id darn_frame_unwrap(uint16_t low, darn_frame_id near)
{
    return near == DARN_NO_FRAME ? low : darn_unwrap(low, 16, near);
}

/* Writes a frame as its age at a later one. */
static void write_older(darn_writer *writer, darn_frame_id frame, darn_frame_id later)
{
    darn_write_u16(writer, frame == DARN_NO_FRAME ? NO_AGE : CLAMP(later - frame, 0, NO_AGE));
}

static darn_frame_id read_older(darn_reader *reader, darn_frame_id later)
{
    uint16_t age = darn_read_u16(reader);
    return age == NO_AGE ? DARN_NO_FRAME : MAX(later - age, DARN_NO_FRAME);
}

static void write_milliseconds(darn_writer *writer, darn_duration duration)
{
    darn_write_u16(writer, MIN((duration + DARN_MILLISECOND / 2) / DARN_MILLISECOND, 0xffff));
}

static void write_head(darn_writer *writer, int flags)
{
    darn_write_u32(writer, TAG);
    darn_write_u8(writer, DARN_WIRE_VERSION);
    darn_write_u8(writer, flags);
}

/* Returns the flags. */
static int read_head(darn_reader *reader)
{
    if (darn_read_u32(reader) != TAG || darn_read_u8(reader) != DARN_WIRE_VERSION)
        reader->failed = true;
    return darn_read_u8(reader);
}

static int read_gobs(darn_reader *reader)
{
    int gobs = darn_read_u16(reader);
    if (gobs > DARN_MAX_GOBS)
        reader->failed = true;
    return reader->failed ? 0 : gobs;
}

void darn_receiver_status_write(darn_writer *writer, uint32_t ssrc,
                                const darn_receiver_status *status)
{
    size_t start =
        darn_rtcp_begin(writer, DARN_RTCP_PAYLOAD_FEEDBACK, FORMAT_APPLICATION_FEEDBACK, ssrc);
    darn_write_u32(writer, status->media_ssrc);
    write_head(writer, (status->finished ? FLAG_OVER : 0) |
                           (status->reads_scaled_frames ? FLAG_READS_SCALED : 0) |
                           (status->reads_fragments ? FLAG_READS_FRAGMENTS : 0));
    darn_write_u16(writer, status->serial);
    write_milliseconds(writer, status->latency);
    darn_write_u16(writer, status->gobs);
    for (int gob = 0; gob < status->gobs; gob++) {
        const darn_gob_report *report = &status->reports[gob];
        darn_write_u16(writer, report->judged);
        write_older(writer, report->correct, report->judged);
        write_older(writer, report->oldest, report->judged);
    }
    darn_rtcp_end(writer, start);
}

bool darn_receiver_status_parse(darn_receiver_status *status, const darn_rtcp_packet *packet,
                                darn_frame_id near)
{
    if (packet->type != DARN_RTCP_PAYLOAD_FEEDBACK || packet->format != FORMAT_APPLICATION_FEEDBACK)
        return false;
    darn_reader reader = darn_reader_of(packet->body);
    status->media_ssrc = darn_read_u32(&reader);
    int flags = read_head(&reader);
    status->finished = flags & FLAG_OVER;
    status->reads_scaled_frames = flags & FLAG_READS_SCALED;
    status->reads_fragments = flags & FLAG_READS_FRAGMENTS;
    status->serial = darn_read_u16(&reader);
    status->latency = darn_read_u16(&reader) * DARN_MILLISECOND;
    status->gobs = read_gobs(&reader);
    for (int gob = 0; gob < status->gobs; gob++) {
        darn_gob_report *report = &status->reports[gob];
        report->judged = darn_frame_unwrap(darn_read_u16(&reader), near);
        report->correct = read_older(&reader, report->judged);
        report->oldest = read_older(&reader, report->judged);
    }
    return !reader.failed;
}

void darn_sender_status_write(darn_writer *writer, uint32_t ssrc, const darn_sender_status *status)
{
    size_t start = darn_rtcp_begin(writer, DARN_RTCP_APPLICATION, SUBTYPE_STATUS, ssrc);
    write_head(writer, (status->ended ? FLAG_OVER : 0) |
                           (status->newest != DARN_NO_FRAME ? FLAG_STARTED : 0));
    darn_write_u16(writer, status->newest);
    darn_write_u32(writer, status->timestamp);
    darn_write_u16(writer, status->next_sequence);
    write_milliseconds(writer, status->rtt);
    darn_write_u16(writer, status->gobs);
    for (int gob = 0; gob < status->gobs; gob++)
        write_older(writer, status->oldest_needed[gob], status->newest);
    darn_rtcp_end(writer, start);
}

bool darn_sender_status_parse(darn_sender_status *status, const darn_rtcp_packet *packet,
                              darn_frame_id near)
{
    if (packet->type != DARN_RTCP_APPLICATION || packet->format != SUBTYPE_STATUS)
        return false;
    darn_reader reader = darn_reader_of(packet->body);
    int flags = read_head(&reader);
    darn_frame_id newest = darn_frame_unwrap(darn_read_u16(&reader), near);
    status->ended = flags & FLAG_OVER;
    status->newest = flags & FLAG_STARTED ? MAX(newest, DARN_NO_FRAME) : DARN_NO_FRAME;
    status->timestamp = darn_read_u32(&reader);
    status->next_sequence = darn_read_u16(&reader);
    status->rtt = darn_read_u16(&reader) * DARN_MILLISECOND;
    status->gobs = read_gobs(&reader);
    for (int gob = 0; gob < status->gobs; gob++)
        status->oldest_needed[gob] = read_older(&reader, status->newest);
    return !reader.failed;
}
