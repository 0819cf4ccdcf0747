#include "tools/media/sink.h"

#include <sys/stat.h>
#include <unistd.h>

#include "tools/media/file/writer.h"
#include "tools/media/window/window.h"

struct darn_sink {
    char *name;
    darn_window *window; /* one of these two is NULL */
    darn_writer *writer;
};

bool darn_sink_is_window(const char *name)
{
    return g_str_equal(name, "window");
}

/* NULL for the standard stream. */
static const char *path_of(const char *name)
{
    return g_str_equal(name, "-") ? NULL : name;
}

/* Puts the sink's name in front of the cause in `error`, and returns false. */
static bool blame(const char *name, GError **error)
{
    if (darn_sink_is_window(name))
        g_prefix_error(error, "cannot show a window: ");
    else if (path_of(name))
        g_prefix_error(error, "cannot write \"%s\": ", name);
    else
        g_prefix_error(error, "cannot write to standard output: ");
    return false;
}

bool darn_sink_check(const char *name, GError **error)
{
    bool usable = darn_sink_is_window(name) ? darn_window_check(error)
                                            : darn_writer_check(path_of(name), error);
    return usable || blame(name, error);
}

bool darn_sink_is_pipe(const char *name)
{
    struct stat file;
    int status = path_of(name) ? stat(name, &file) : fstat(STDOUT_FILENO, &file);
    return !darn_sink_is_window(name) && status == 0 &&
           (S_ISFIFO(file.st_mode) || S_ISSOCK(file.st_mode));
}

static bool find_regular_file(const char *name, int standard_fd, struct stat *file)
{
    int status = path_of(name) ? stat(name, file) : fstat(standard_fd, file);
    return status == 0 && S_ISREG(file->st_mode);
}

bool darn_sink_would_replace(const char *output, const char *input)
{
    struct stat written;
    struct stat read;
    return !darn_sink_is_window(output) && find_regular_file(output, STDOUT_FILENO, &written) &&
           find_regular_file(input, STDIN_FILENO, &read) && written.st_dev == read.st_dev &&
           written.st_ino == read.st_ino;
}

darn_sink *darn_sink_open(const char *name, const darn_video_format *format, GError **error)
{
    darn_sink sink = {0};
    if (darn_sink_is_window(name))
        sink.window = darn_window_open(format, error);
    else
        sink.writer = darn_writer_open(path_of(name), format, error);
    if (!sink.window && !sink.writer) {
        blame(name, error);
        return NULL;
    }
    sink.name = g_strdup(name);
    return g_memdup2(&sink, sizeof sink);
}

bool darn_sink_write(darn_sink *sink, const darn_picture *picture, GError **error)
{
    bool written = sink->window ? darn_window_show(sink->window, picture, error)
                                : darn_writer_write(sink->writer, picture, error);
    return written || blame(sink->name, error);
}

bool darn_sink_is_dismissed(const darn_sink *sink)
{
    return sink->window && darn_window_is_dismissed(sink->window);
}

bool darn_sink_close(darn_sink *sink, GError **error)
{
    if (!sink)
        return true;
    if (sink->window)
        darn_window_close(sink->window);
    bool finished =
        !sink->writer || darn_writer_close(sink->writer, error) || blame(sink->name, error);
    g_free(sink->name);
    g_free(sink);
    return finished;
}

void darn_sink_abandon(darn_sink *sink)
{
    darn_sink_close(sink, NULL);
}
