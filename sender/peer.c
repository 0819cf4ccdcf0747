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

darn_peer darn_peer_webrtc(const darn_rtp_terms *rtp, bool is_stand_in)
{
    return (darn_peer){
        .reads_flexfec = rtp->payload_types[DARN_STREAM_FEC] != 0,
        .reads_rtx_stream = rtp->payload_types[DARN_STREAM_RTX] != 0,
        .reports_all_arrivals = rtp->transport_sequence_id != 0,
        .asks_for_key_frames = true,
        .rtp = *rtp,
        .is_stand_in = is_stand_in,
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

bool darn_peer_check(const darn_peer *peer, const char *option, const darn_coding *coding,
                     GError **error)
{
    const char *conflict = peer->is_stand_in ? NULL : find_conflict(peer, coding);
    if (conflict)
        return darn_refuse(error, "%s cannot be used with %s", option, conflict);
    return darn_coding_check(coding, error);
}

darn_coding darn_peer_restrict(const darn_peer *peer, darn_coding coding)
{
    if (peer->is_stand_in) {
        darn_coding usual = darn_coding_defaults();
        coding.repair = usual.repair;
        coding.rescu = usual.rescu;
        coding.ptdd = usual.ptdd;
        coding.fec_scheme = usual.fec_scheme;
        coding.importance = usual.importance;
        coding.model = usual.model;
    }
    if (!peer->reads_frame_marks)
        coding.gobs = 1;
    if (!peer->reads_parity && !peer->reads_flexfec)
        coding.fec = 0;
    if (!peer->exchanges_status && coding.repair == DARN_REPAIR_AUTO)
        coding.repair = DARN_REPAIR_INTRA;
    if (!peer->exchanges_status && coding.rtx == DARN_SWITCH_AUTO)
        coding.rtx = DARN_SWITCH_ON;
    return coding;
}
