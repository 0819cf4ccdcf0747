#include "sender/peer.h"

const darn_peer darn_peer_darn = {
    .reads_frame_marks = true,
    .reads_parity = true,
    .reads_rtx_stream = true,
    .exchanges_status = true,
    .reports_all_arrivals = true,
};

darn_peer darn_peer_standard(const darn_coding *coding)
{
    return (darn_peer){
        .reads_rtx_stream = coding->rtx == DARN_SWITCH_ON,
        .asks_for_key_frames = true,
        .joins_unannounced = true,
    };
}

static const char *find_conflict(const darn_peer *peer, const darn_coding *coding)
{
    bool selects_references = coding->repair != DARN_REPAIR_AUTO &&
                              coding->repair != DARN_REPAIR_NONE &&
                              coding->repair != DARN_REPAIR_INTRA;
    if (!peer->reads_frame_marks && coding->gobs > 1)
        return "--gobs: a standard player decodes one stream for the whole picture";
    if (!peer->reads_frame_marks && coding->scale > 0 && coding->scale < 1)
        return "this --scale: a standard player cannot restore the size; use --size";
    if (!peer->exchanges_status && selects_references)
        return "this --repair: a standard player does not say which pictures it holds; choose "
               "intra or none";
    if (!peer->exchanges_status && (coding->ptdd > 1 || coding->rescu != DARN_RESCU_AUTO))
        return "--ptdd or --rescu: a standard player does not mend a picture after showing it";
    if (!peer->reads_parity && (coding->fec > 0 || coding->fec_scheme != DARN_FEC_SCHEME_AUTO))
        return "--fec or --fec-scheme: a standard player cannot read Darn's parity";
    if (!peer->reads_frame_marks && coding->importance != DARN_IMPORTANCE_OFF)
        return "--importance: the stream carries none of Darn's header extensions";
    return NULL;
}

bool darn_peer_check(const darn_peer *peer, const darn_coding *coding, GError **error)
{
    const char *conflict = find_conflict(peer, coding);
    if (conflict)
        return darn_refuse(error, "--compat cannot be used with %s", conflict);
    return darn_coding_check(coding, error);
}

darn_coding darn_peer_restrict(const darn_peer *peer, darn_coding coding)
{
    if (!peer->reads_frame_marks)
        coding.gobs = 1;
    if (!peer->reads_parity)
        coding.fec = 0;
    if (!peer->exchanges_status && coding.repair == DARN_REPAIR_AUTO)
        coding.repair = DARN_REPAIR_INTRA;
    if (!peer->exchanges_status && coding.rtx == DARN_SWITCH_AUTO)
        coding.rtx = DARN_SWITCH_ON;
    return coding;
}
