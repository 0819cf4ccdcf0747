#include "tools/stats/frame_json.h"

json_t *darn_frame_to_json(const darn_shown_frame *shown)
{
    static const char *const names[] = {
        [DARN_GOB_CORRECT] = "correct",
        [DARN_GOB_REPAIRED] = "repaired",
        [DARN_GOB_CONCEALED] = "concealed",
        [DARN_GOB_PROPAGATED] = "propagated",
    };
    json_t *states = json_array();
    json_t *distances = json_array();
    for (int gob = 0; gob < shown->gobs; gob++) {
        int distance = shown->distances[gob];
        json_array_append_new(states, json_string(names[shown->states[gob]]));
        json_array_append_new(distances, distance < 0 ? json_null() : json_integer(distance));
    }
    return json_pack("{sI sb so so}", "frame", (json_int_t)shown->frame, "fresh", shown->fresh,
                     "states", states, "distances", distances);
}
