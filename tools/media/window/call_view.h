/* What a call's window shows, and what the user can do in it. */
#ifndef DARN_TOOLS_MEDIA_WINDOW_CALL_VIEW_H
#define DARN_TOOLS_MEDIA_WINDOW_CALL_VIEW_H

#include <stdbool.h>

typedef enum {
    DARN_VIEW_PEER,
    DARN_VIEW_SELF,
    DARN_VIEWS,
} darn_view;

typedef enum {
    DARN_CAPTION_HEADLINE, /* in the middle, while there is no picture of the other party */
    DARN_CAPTION_CODE_HINT,
    DARN_CAPTION_CODE,   /* an invitation or a reply code, with a button that copies it */
    DARN_CAPTION_FAULTS, /* along the top */
    DARN_CAPTION_LINK,   /* top left, in a font of fixed width */
    DARN_CAPTION_NOTES,  /* above the controls */
    DARN_CAPTIONS,
} darn_caption;

/* Each has a key and a button. */
typedef enum {
    DARN_CONTROL_MUTE,
    DARN_CONTROL_CAMERA,
    DARN_CONTROL_SHARE,
    DARN_CONTROL_FULL_SCREEN, /* which the window sees to by itself */
    DARN_CONTROL_LINK,
    DARN_CONTROL_HANG_UP,
    DARN_CONTROLS,
} darn_control;

typedef struct {
    const char *captions[DARN_CAPTIONS]; /* plain text; NULL or "" shows none */
    bool shows[DARN_VIEWS];
    bool is_engaged[DARN_CONTROLS]; /* muted, camera off, sharing, and so on */
    double level;                   /* of the microphone, from 0 to 1 */
} darn_call_view;

#endif
