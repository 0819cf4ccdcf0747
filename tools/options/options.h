/* Options as data. A table says which field of a structure each option sets, and the same table
 * drives parsing, help and the record of settings in a result. */
#ifndef DARN_TOOLS_OPTIONS_OPTIONS_H
#define DARN_TOOLS_OPTIONS_OPTIONS_H

#include <jansson.h>
#include <stddef.h>

#include "common/error.h"
#include "common/time.h"

/* Each kind has one type of field. */
typedef enum {
    DARN_OPTION_FLAG,        /* bool */
    DARN_OPTION_STRING,      /* const char *, which lasts as long as the program */
    DARN_OPTION_INTEGER,     /* int */
    DARN_OPTION_NUMBER,      /* double */
    DARN_OPTION_CHOICE,      /* an enumeration: the index of a name in `choices` */
    DARN_OPTION_RATE,        /* int64_t, in bit/s: 500k, 2M */
    DARN_OPTION_TIME,        /* darn_duration: 200ms, 10s */
    DARN_OPTION_PROBABILITY, /* double, from 0 to 1: 5%, 0.05 */
} darn_option_kind;

typedef struct {
    const char *name; /* without the dashes */
    darn_option_kind kind;
    unsigned offset;
    const char *value_name; /* for help; flags and choices need none */
    const char *help;       /* lower case, no full stop; the default is added to it */
    double minimum;         /* in the field's own unit */
    double maximum;         /* 0 for as much as the kind allows */
    bool allows_auto;       /* "auto" sets a numeric field to DARN_AUTO */
    bool allows_off;        /* "off" sets a numeric field to 0 */
    bool allows_percent;    /* a number may be given in hundredths, as in 20% */
    darn_duration unit;     /* of a time given as a bare number; 0 for milliseconds */
    const char *const *choices;
} darn_option;

/* A table of options, and where the structure that it describes lies in a larger one. A row with no
 * name ends a table, and a group with no table ends a list of groups. */
typedef struct {
    const char *title;
    const darn_option *options;
    size_t offset;
} darn_option_group;

/* The letter that stands for an option in every command that has it, as in -o, or 0. */
char darn_option_letter(const darn_option *option);

/* Parses `text` into the option's field of `settings`, or refuses it and changes nothing. */
bool darn_option_set(const darn_option *option, void *settings, const char *text, GError **error);

/* The field as it would be typed, or NULL if it is unset: a false flag, a NULL string, a number
 * out of range. The caller frees the text. */
char *darn_option_format(const darn_option *option, const void *settings);

/* Returns NULL if no group has the option. Otherwise sets `*offset`, if given, to its group's. */
const darn_option *darn_options_find(const darn_option_group *groups, const char *name,
                                     size_t *offset);

/* Sets an option by name. An unknown name is refused, with a suggestion if one is close. */
bool darn_options_set(const darn_option_group *groups, void *settings, const char *name,
                      const char *text, GError **error);

/* A new object with a member for each option, in snake case. Rates end in _bps, times in _ms. */
json_t *darn_options_to_json(const darn_option_group *groups, const void *settings);

#endif
