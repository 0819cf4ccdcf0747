#include "tools/media/file/byte_input.h"

#include <errno.h>
#include <fcntl.h>
#include <libavutil/mem.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/media/libav.h"

#define BUFFER_BYTES 65536

typedef struct {
    int fd;
    GCancellable *cancellable;
    bool is_regular; /* a file, which never keeps its reader waiting for long */
} byte_input;

/* Returns false if cancelled first. */
static bool wait_for_bytes(const byte_input *input)
{
    if (input->is_regular)
        return !g_cancellable_is_cancelled(input->cancellable);
    GPollFD waits[2] = {{.fd = input->fd, .events = G_IO_IN}};
    bool cancellable = g_cancellable_make_pollfd(input->cancellable, &waits[1]);
    while (g_poll(waits, cancellable ? 2 : 1, -1) < 0 && errno == EINTR)
        continue;
    if (cancellable)
        g_cancellable_release_fd(input->cancellable);
    return !g_cancellable_is_cancelled(input->cancellable);
}

/* Gives whatever has arrived, without waiting to fill the buffer. */
static int read_bytes(void *opaque, uint8_t *buffer, int capacity)
{
    const byte_input *input = opaque;
    while (wait_for_bytes(input)) {
        ssize_t count = read(input->fd, buffer, capacity);
        if (count >= 0)
            return count > 0 ? (int)count : AVERROR_EOF;
        if (errno != EINTR && errno != EAGAIN)
            return AVERROR(errno);
    }
    return AVERROR_EXIT;
}

static int64_t seek_bytes(void *opaque, int64_t offset, int whence)
{
    const byte_input *input = opaque;
    struct stat file;
    if (whence & AVSEEK_SIZE)
        return fstat(input->fd, &file) == 0 ? file.st_size : AVERROR(errno);
    off_t position = lseek(input->fd, offset, whence & ~AVSEEK_FORCE);
    return position >= 0 ? position : AVERROR(errno);
}

AVIOContext *darn_byte_input_open(const char *path, GCancellable *cancellable, GError **error)
{
    /* Without O_NONBLOCK, opening a named pipe would wait for its writer beyond cancelling. */
    int fd = path ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK)
                  : fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
    if (fd < 0) {
        darn_libav_check(AVERROR(errno), error);
        return NULL;
    }
    byte_input *input = g_new(byte_input, 1);
    struct stat file;
    *input = (byte_input){fd, cancellable, fstat(fd, &file) == 0 && S_ISREG(file.st_mode)};
    /* Standard input may be a file of which somebody else has read the start. */
    bool seekable = lseek(fd, 0, SEEK_CUR) == 0;
    return avio_alloc_context(av_malloc(BUFFER_BYTES), BUFFER_BYTES, false, input, read_bytes, NULL,
                              seekable ? seek_bytes : NULL);
}

void darn_byte_input_close(AVIOContext *bytes)
{
    if (!bytes)
        return;
    byte_input *input = bytes->opaque;
    close(input->fd);
    g_free(input);
    av_free(bytes->buffer);
    avio_context_free(&bytes);
}
