// Turns the timeline of a run into lines over time. What a command did not record has no line.
"use strict";

/**
 * `worst` is what stands for many points in one pixel: d3.min or d3.max.
 * @typedef {{title: string, unit: string, lines: Line[], worst: D3}} Panel
 */

const DAMAGE_POINTS = 120;
// Patterns of a frame's states. One that was not shown in time has none.
const DAMAGED = /[cp]|^$/;
const REPAIRED = /r/;

/**
 * One of a sample's parts. A call has a sender's and a receiver's; a link has two directions.
 * @param {Fields} sample @param {string} name @returns {Fields}
 */
function partOf(sample, name) {
    const isWhole = (name === "sent" && "media_bytes" in sample) ||
        (name === "received" && "rebuilt_packets" in sample);
    return isWhole ? sample : sample[name] || {};
}

/**
 * A figure for each interval between samples, from the growth of one part's counters.
 * @param {Timeline} timeline @param {string} name
 * @param {(gain: (counter: string) => number, seconds: number) => number} figure
 * @returns {Point[]}
 */
function perInterval({ samples }, name, figure) {
    // Counters start at zero, but a dashboard has forgotten the start. A summary may follow the
    // last periodic line too closely for a rate to mean anything.
    return samples.flatMap((sample, i) => {
        const seconds = sample.time_s - (i > 0 ? samples[i - 1].time_s : 0);
        if (i === 0 ? seconds > 1.5 : seconds < 0.5)
            return [];
        const gain = (/** @type {string} */ counter) =>
            partOf(sample, name)[counter] - (i > 0 ? partOf(samples[i - 1], name)[counter] : 0);
        return /** @type {Point[]} */ ([[sample.time_s, figure(gain, seconds)]]);
    });
}

/**
 * @param {string} title
 * @param {string} unit
 * @param {[string, Point[], boolean?][]} lines
 * @returns {Panel}
 */
function panelOf(title, unit, lines) {
    return {
        title,
        unit,
        worst: unit === "dB" ? d3.min : d3.max,
        lines: lines
            .map(([label, all, dashed]) => ({
                label, dashed, points: all.filter(point => Number.isFinite(point[1])),
            }))
            .filter(line => line.points.length > 0)
            .map((line, i) => ({ ...line, colour: seriesColour(i) })),
    };
}

/** @param {Timeline} timeline @param {string} direction @param {string} counter */
function linkLoss(timeline, direction, counter) {
    return perInterval(timeline, direction, gain => 100 * gain(counter) / gain("sent_packets"));
}

/** @param {Frame[]} frames @param {RegExp} states */
function percentWith(frames, states) {
    return 100 * frames.filter(frame => states.test(frame[3])).length / frames.length;
}

/**
 * Over a long and lossy run every column of a map holds some damage; this tells how much.
 * @param {Frame[]} frames
 */
function damagePanel(frames) {
    const parts = chunked(frames, Math.min(DAMAGE_POINTS, Math.ceil(frames.length / 30)));
    /** @type {(states: RegExp) => Point[]} */
    const shares = states => parts.map(part => [part[0][0], percentWith(part, states)]);
    return panelOf(`Share of every ${parts[0].length} frames`, "%",
        [["with a repair", shares(REPAIRED)], ["damaged", shares(DAMAGED)]]);
}

/** @param {Timeline} timeline @returns {Panel[]} */
function panelsOf(timeline) {
    /** @type {(figure: (decision: Fields) => number) => Point[]} */
    const decided = figure =>
        timeline.decisions.map(decision => [decision.time_s, figure(decision)]);
    /** @type {(name: string, counter: string) => Point[]} */
    const rate = (name, counter) =>
        perInterval(timeline, name, (gain, seconds) => gain(counter) * 8 / 1000 / seconds);
    /** @type {(name: string, key: string) => Point[]} */
    const sampled = (name, key) =>
        timeline.samples.map(s => [s.time_s, partOf(s, name)[key] || NaN]);
    return [
        panelOf("PSNR", "dB", [
            ["on screen", timeline.frames.map(([t, , psnr]) => [t, psnr === null ? NaN : psnr])],
            ["the controller's forecast", decided(d => d.plan.psnr_db), true],
        ]),
        panelOf("Packet loss", "%", [
            ["the sender's estimate", decided(d => 100 * d.link.loss)],
            ["incoming", perInterval(timeline, "received",
                gain => 100 * gain("lost_packets") / (gain("lost_packets") + gain("packets")))],
            ["forward", linkLoss(timeline, "forward", "lost_packets")],
            ["reverse", linkLoss(timeline, "reverse", "lost_packets")],
            ["forward queue overflow", linkLoss(timeline, "forward", "overflowed_packets")],
        ]),
        panelOf("Parity chosen", "% of video", [["parity", decided(d => 100 * d.plan.fec)]]),
        panelOf("Bit rate", "kbit/s", [
            ["video", rate("sent", "media_bytes")],
            ["parity", rate("sent", "fec_bytes")],
            ["resends", rate("sent", "rtx_bytes")],
            ["incoming", rate("received", "bytes")],
            ["the controller's budget", decided(d => d.link.bitrate_bps / 1000), true],
            ["offered", rate("forward", "sent_bytes")],
            ["delivered", rate("forward", "delivered_bytes")],
        ]),
        panelOf("Delay", "ms", [
            ["round trip", timeline.decisions.length > 0 ? decided(d => d.link.rtt_ms)
                : sampled("received", "rtt_ms")],
            ["playout", sampled("received", "playout_delay_ms")],
        ]),
    ].filter(panel => panel.lines.length > 0);
}

/**
 * Consecutive items, in at most `count` groups.
 * @template T @param {T[]} items @param {number} count
 */
function chunked(items, count) {
    const size = Math.ceil(items.length / count);
    return Array.from({ length: size && Math.ceil(items.length / size) },
        (_, i) => items.slice(i * size, (i + 1) * size));
}

/**
 * Stretches of consecutive items that are alike.
 * @template T @param {T[]} items @param {(item: T) => unknown} kindOf
 */
function stretches(items, kindOf) {
    /** @type {{first: number, end: number, item: T}[]} */
    const found = [];
    items.forEach((item, i) => {
        if (i > 0 && kindOf(item) === kindOf(items[i - 1]))
            found[found.length - 1].end++;
        else
            found.push({ first: i, end: i + 1, item });
    });
    return found;
}

/** @param {Timeline} timeline @returns {Span} */
function spanOf({ frames, decisions, samples }) {
    const times = frames.map(frame => frame[0])
        .concat([...decisions, ...samples].map(line => line.time_s));
    const [from = 0, to = 0] = d3.extent(times);
    return [from, Math.max(to, from + 0.1)];
}

/** @param {Timeline} timeline @returns {string[][]} */
function headlineOf({ frames, samples }) {
    const figures = [];
    const psnr = d3.mean(frames, (/** @type {Frame} */ frame) => frame[2]);
    if (psnr !== undefined)
        figures.push(["Mean PSNR", `${psnr.toFixed(2)} dB`]);
    /** @param {RegExp} states */
    const share = states => `${percentWith(frames, states).toFixed(1)}%`;
    if (frames.length > 0)
        figures.push(["Frames", String(frames.length)], ["Damaged", share(DAMAGED)],
            ["With a repair", share(REPAIRED)]);
    const sent = partOf(samples[samples.length - 1] || {}, "sent");
    if (sent.frames > 0)
        figures.push(["Frames sent", formatValue(sent.frames)],
            ["Key frames sent", formatValue(sent.keyframes)]);
    return figures;
}
