// Puts into words what a pane did about the one packet that it lost.
"use strict";

/** What it means when each of a pane's totals grows. */
const TOTALS_TOLD = {
    lost_packets: "The receiver sees the gap",
    rebuilt_packets: "Parity rebuilds it",
    rtx_bytes: "The sender resends it",
    resent_packets: "The resend arrives",
    intra_frames: "The sender codes an intra GOB",
    repaired_gobs: "The sender uses an older frame",
};

/**
 * The frames that were shown in one step.
 * @param {PaneReport[]} reports @param {number} step
 */
function framesAt(reports, step) {
    const [before] = reports[step - 1].frames.slice(-1);
    return reports[step].frames.filter(({ frame }) => !before || frame > before.frame);
}

/** @param {PaneReport[]} reports @returns {Happening[]} */
function totalsStory(reports) {
    const told = Object.entries(TOTALS_TOLD).map(([total, text]) => ({
        total,
        text,
        step: reports.findIndex(({ totals }) => totals[total] > reports[0].totals[total]),
    })).filter(({ step }) => step > 0);
    // An intra GOB counts as a repair too.
    const isIntra = told.some(({ total }) => total === "intra_frames");
    return told.filter(({ total }) => !isIntra || total !== "repaired_gobs");
}

/** @param {PaneReport[]} reports @returns {Happening[]} */
function screenStory(reports) {
    /** @type {(after: number, test: (frame: Frame) => boolean) => number} */
    const firstStep = (after, test) =>
        reports.findIndex((_, step) => step > after && framesAt(reports, step).some(test));
    const last = reports.length - 1;
    const damaged = firstStep(0, isDamaged);
    if (damaged < 0)
        return [{ step: last, text: "The viewer saw no damage" }];
    const count = reports.flatMap((_, step) => step > 0 ? framesAt(reports, step) : [])
        .filter(isDamaged).length;
    const whole = firstStep(damaged, frame => !isDamaged(frame));
    return [
        { step: damaged, text: "The lost part is guessed" },
        {
            step: firstStep(0, ({ states }) => states.includes("propagated")),
            text: "The error spreads",
        },
        whole < 0 ? { step: last, text: "The damage stays" }
            : { step: whole, text: `Mended after ${count} frame${count > 1 ? "s" : ""}` },
    ].filter(({ step }) => step > 0);
}

/**
 * @param {PaneReport[]} reports a pane's, from just before the loss
 * @returns {Happening[]} in order of time
 */
function storyOf(reports) {
    const lost = reports.findIndex(report => report.dropped);
    if (lost < 0)
        return [{ step: 0, text: "No video was sent" }];
    // A trace or a full queue goes on losing packets.
    const others =
        reports.findIndex(({ totals }) => totals.lost_packets > reports[0].totals.lost_packets + 1);
    return [
        { step: lost, text: "One packet is lost" },
        { step: others, text: "The link has lost others too" },
        ...totalsStory(reports),
        ...screenStory(reports),
    ].filter(({ step }) => step >= 0).sort((a, b) => a.step - b.step);
}
