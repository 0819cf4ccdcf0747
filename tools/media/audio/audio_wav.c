#include "tools/media/audio/audio_wav.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "tools/media/libav.h"

#define HEADER_BYTES 44
#define SAMPLE_BYTES 2
#define MAX_SAMPLES ((UINT32_MAX - HEADER_BYTES) / SAMPLE_BYTES)

struct darn_audio_wav {
    char *path;
    int descriptor;
    int64_t samples;
};

static bool fail(const darn_audio_wav *wav, GError **error)
{
    darn_libav_check(AVERROR(errno), error);
    g_prefix_error(error, "cannot write \"%s\": ", wav->path);
    return false;
}

static bool write_at(const darn_audio_wav *wav, const void *data, size_t size, off_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t written =
            pwrite(wav->descriptor, (const char *)data + done, size - done, offset + (off_t)done);
        if (written < 0)
            return false;
        done += written;
    }
    return true;
}

static bool write_header(const darn_audio_wav *wav)
{
    uint32_t data_bytes = (uint32_t)wav->samples * SAMPLE_BYTES;
    uint32_t words[HEADER_BYTES / 4] = {
        MKTAG('R', 'I', 'F', 'F'),
        HEADER_BYTES - 8 + data_bytes,
        MKTAG('W', 'A', 'V', 'E'),
        MKTAG('f', 'm', 't', ' '),
        16,          /* the size of this chunk */
        1 | 1 << 16, /* PCM, and one channel */
        DARN_AUDIO_RATE,
        DARN_AUDIO_RATE * SAMPLE_BYTES,
        SAMPLE_BYTES | 8 * SAMPLE_BYTES << 16,
        MKTAG('d', 'a', 't', 'a'),
        data_bytes,
    };
    for (size_t i = 0; i < G_N_ELEMENTS(words); i++)
        words[i] = GUINT32_TO_LE(words[i]);
    return write_at(wav, words, sizeof words, 0);
}

darn_audio_wav *darn_audio_wav_create(const char *path, GError **error)
{
    darn_audio_wav *wav = g_new0(darn_audio_wav, 1);
    wav->path = g_strdup(path);
    /* Opening a named pipe would otherwise wait for its reader. */
    wav->descriptor = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NONBLOCK, 0666);
    if (wav->descriptor >= 0 && write_header(wav))
        return wav;
    fail(wav, error);
    darn_audio_wav_close(wav, NULL);
    return NULL;
}

bool darn_audio_wav_close(darn_audio_wav *wav, GError **error)
{
    if (!wav)
        return true;
    bool closed = wav->descriptor < 0 || close(wav->descriptor) == 0 || fail(wav, error);
    g_free(wav->path);
    g_free(wav);
    return closed;
}

bool darn_audio_wav_write(darn_audio_wav *wav, int64_t position, const darn_audio_frame *frame,
                          GError **error)
{
    int64_t start = MAX(position, 0);
    int64_t end = MAX(position + DARN_AUDIO_FRAME_SAMPLES, 0);
    if (end > MAX_SAMPLES)
        return darn_fail(error, "cannot write \"%s\": a WAV file is full after 12 hours",
                         wav->path);
    int16_t samples[DARN_AUDIO_FRAME_SAMPLES];
    for (int64_t at = start; at < end; at++)
        samples[at - start] = GINT16_TO_LE(frame->samples[at - position]);

    bool shrinks = end < wav->samples;
    wav->samples = end;
    if (!write_at(wav, samples, (end - start) * SAMPLE_BYTES,
                  HEADER_BYTES + start * SAMPLE_BYTES) ||
        !write_header(wav) ||
        (shrinks && ftruncate(wav->descriptor, HEADER_BYTES + end * SAMPLE_BYTES) != 0))
        return fail(wav, error);
    return true;
}
