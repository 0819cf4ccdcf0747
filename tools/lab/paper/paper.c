#include "tools/lab/paper/paper.h"

const darn_paper darn_papers[] = {
    {"pet", "Frame loss with and without PET (Wolfinger)", darn_paper_pet},
    {"psnr", "Predicted against decoded PSNR after lost frames (Ma et al.)", darn_paper_psnr},
    {"rescu", "RESCU's variants against NEWPRED and intra coding (Joshi and Rhee)",
     darn_paper_rescu},
    {"rps", "Where ACK mode overtakes NACK mode (Wang et al.)", darn_paper_rps},
    {"visibility", "Dropping by visibility at a shared bottleneck (Lin et al.)",
     darn_paper_visibility},
    {0},
};

const darn_paper *darn_paper_find(const char *name, GError **error)
{
    g_autoptr(GString) names = g_string_new(NULL);
    for (const darn_paper *paper = darn_papers; paper->name; paper++) {
        if (g_str_equal(paper->name, name))
            return paper;
        g_string_append_printf(names, "%s%s", names->len ? ", " : "", paper->name);
    }
    darn_refuse(error, "there is no experiment \"%s\"; choose from %s", name, names->str);
    return NULL;
}

json_t *darn_paper_run(const darn_paper *paper, const darn_clips *clips, bool quick,
                       darn_progress progress, GError **error)
{
    json_t *findings = paper->run(clips, quick, progress, error);
    if (!findings)
        return NULL;
    json_t *result = json_pack("{si ss ss sb}", "version", DARN_PAPER_VERSION, "experiment",
                               paper->name, "title", paper->title, "quick", quick);
    json_object_update_new(result, findings);
    return result;
}
