#include "protocol/media_packet.h"

#include "common/h264/bits.h"
#include "common/limits.h"
#include "protocol/h264_payload.h"

#define MARK_ID 1
#define MARK_BYTES 7
#define LAYOUT_ID 2
#define LAYOUT_BYTES 5
#define SCALED_ID 5
#define SCALED_BYTES 2

#define GOB_MASK 0x1f
#define DISPOSABLE_BIT 0x80
#define CONFIRM_BIT 0x40
#define REPEAT_BIT 0x20

#define HIGHEST_NRI 0x60

size_t darn_introduction_bytes(const darn_introduction *introduction)
{
    size_t padded_layout = 8;
    size_t aggregation = 1 + 3 * sizeof(uint16_t);
    return padded_layout + aggregation + introduction->sps.size + introduction->pps.size;
}

static void write_extensions(darn_writer *writer, const darn_media_packet *media)
{
    const darn_slice_mark *mark = &media->mark;
    darn_rtp_begin_extension(writer, MARK_ID, MARK_BYTES);
    darn_write_u16(writer, mark->frame);
    darn_write_u16(writer, mark->distance);
    darn_write_u16(writer, mark->macroblocks);
    darn_write_u8(writer, (mark->disposable ? DISPOSABLE_BIT : 0) |
                              (mark->confirm_at_once ? CONFIRM_BIT : 0) |
                              (mark->repeats ? REPEAT_BIT : 0) | mark->gob);
    if (mark->scaled.width > 0) {
        darn_rtp_begin_extension(writer, SCALED_ID, SCALED_BYTES);
        darn_write_u8(writer, darn_macroblocks(mark->scaled.width) - 1);
        darn_write_u8(writer, darn_macroblocks(mark->scaled.height) - 1);
    }

    darn_importance_write(writer, &media->importance);

    const darn_gob_layout *layout = &media->introduction.layout;
    if (layout->gobs == 0)
        return;
    darn_rtp_begin_extension(writer, LAYOUT_ID, LAYOUT_BYTES);
    darn_write_u16(writer, layout->width);
    darn_write_u16(writer, layout->height);
    darn_write_u8(writer, layout->gobs);
}

static void write_aggregated(darn_writer *writer, darn_span nal)
{
    darn_write_u16(writer, nal.size);
    darn_write_span(writer, nal);
}

void darn_media_packet_write(darn_writer *writer, darn_rtp_packet header,
                             const darn_media_packet *media)
{
    uint8_t elements[32];
    darn_writer extensions = darn_writer_of(elements, sizeof elements);
    if (!media->is_unmarked) {
        write_extensions(&extensions, media);
        header.extensions = darn_written(&extensions);
    }
    header.payload = (darn_span){0};
    darn_rtp_write(writer, &header);

    if (media->introduction.layout.gobs == 0) {
        darn_write_span(writer, media->slice);
        return;
    }
    darn_write_u8(writer, HIGHEST_NRI | DARN_NAL_STAP_A);
    write_aggregated(writer, media->introduction.sps);
    write_aggregated(writer, media->introduction.pps);
    write_aggregated(writer, media->slice);
}

static bool parse_scaled(darn_size *size, darn_span element)
{
    *size = (darn_size){0};
    if (element.size >= SCALED_BYTES)
        *size = (darn_size){(element.data[0] + 1) * DARN_MACROBLOCK_SIZE,
                            (element.data[1] + 1) * DARN_MACROBLOCK_SIZE};
    return element.size == 0 || element.size >= SCALED_BYTES;
}

bool darn_slice_mark_parse(darn_slice_mark *mark, const darn_rtp_packet *packet)
{
    darn_reader reader = darn_reader_of(darn_rtp_find_extension(packet, MARK_ID));
    mark->frame = darn_read_u16(&reader);
    mark->distance = darn_read_u16(&reader);
    mark->macroblocks = darn_read_u16(&reader);
    uint8_t last = darn_read_u8(&reader);
    mark->gob = last & GOB_MASK;
    mark->disposable = last & DISPOSABLE_BIT;
    mark->confirm_at_once = last & CONFIRM_BIT;
    mark->repeats = last & REPEAT_BIT;
    return parse_scaled(&mark->scaled, darn_rtp_find_extension(packet, SCALED_ID)) &&
           !reader.failed && mark->macroblocks > 0 && mark->distance <= DARN_MAX_REFERENCE_DISTANCE;
}

static bool parse_layout(darn_gob_layout *layout, darn_span element)
{
    darn_reader reader = darn_reader_of(element);
    layout->width = darn_read_u16(&reader);
    layout->height = darn_read_u16(&reader);
    layout->gobs = darn_read_u8(&reader);
    return layout->gobs >= 1 &&
           layout->gobs <= MIN(DARN_MAX_GOBS, darn_macroblocks(layout->height));
}

static darn_span read_aggregated(darn_reader *reader)
{
    return darn_read_span(reader, darn_read_u16(reader));
}

bool darn_media_packet_parse(darn_media_packet *media, const darn_rtp_packet *packet)
{
    *media =
        (darn_media_packet){.slice = packet->payload, .importance = darn_importance_parse(packet)};
    if (!darn_slice_mark_parse(&media->mark, packet))
        return false;
    if (darn_nal_type_of(packet->payload) != DARN_NAL_STAP_A)
        return packet->payload.size > 0;

    darn_reader reader = darn_reader_of(packet->payload);
    darn_read_u8(&reader);
    media->introduction.sps = read_aggregated(&reader);
    media->introduction.pps = read_aggregated(&reader);
    media->slice = read_aggregated(&reader);
    return media->slice.size > 0 &&
           parse_layout(&media->introduction.layout, darn_rtp_find_extension(packet, LAYOUT_ID));
}
