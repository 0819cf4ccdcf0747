/* common/h264/codec.h on the browser's own decoder, by WebCodecs. */
#include "common/h264/codec.h"

#include "browser/wasm/host.h"

struct darn_codec {
    int decoder;
};

darn_codec *darn_codec_new(void)
{
    darn_codec *codec = g_new(darn_codec, 1);
    codec->decoder = darn_host_open_decoder();
    return codec;
}

void darn_codec_free(darn_codec *codec)
{
    if (codec)
        darn_host_close_decoder(codec->decoder);
    g_free(codec);
}

/* It does not wait, so a failure shows only when the picture is taken. */
bool darn_codec_decode(darn_codec *codec, darn_span unit, bool is_idr)
{
    return darn_host_decode(codec->decoder, unit.data, unit.size, is_idr);
}

darn_picture *darn_codec_take(darn_codec *codec, darn_size size, bool is_writable G_GNUC_UNUSED)
{
    g_autoptr(darn_picture) picture = darn_picture_new(size.width, size.height);
    return darn_host_take_picture(codec->decoder, picture) ? g_steal_pointer(&picture) : NULL;
}
