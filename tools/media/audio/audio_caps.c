#include "tools/media/audio/audio_caps.h"

GstBuffer *darn_audio_buffer_of(const darn_audio_frame *frame, darn_instant time)
{
    GstBuffer *buffer = gst_buffer_new_memdup(frame->samples, sizeof frame->samples);
    GST_BUFFER_PTS(buffer) = time * GST_USECOND;
    GST_BUFFER_DURATION(buffer) = DARN_AUDIO_FRAME_DURATION * GST_USECOND;
    return buffer;
}

bool darn_audio_take_frame(GstAdapter *adapter, darn_audio_frame *frame, darn_instant *time)
{
    if (gst_adapter_available(adapter) < sizeof frame->samples)
        return false;
    guint64 bytes_since;
    GstClockTime stamp = gst_adapter_prev_pts(adapter, &bytes_since);
    *time = (darn_instant)(stamp / GST_USECOND) +
            darn_audio_duration((int64_t)(bytes_since / sizeof *frame->samples));
    gst_adapter_copy(adapter, frame->samples, 0, sizeof frame->samples);
    gst_adapter_flush(adapter, sizeof frame->samples);
    return true;
}
