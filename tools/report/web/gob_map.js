// Maps with a column for each frame and a row for each GOB. Where a column has to stand for several
// frames it shows the worst of them, so that no damage is hidden.
"use strict";

/**
 * `rank` is an index into `keys`, which go from best to worst.
 * @typedef {{title: string, keys: Key[], rank: (frame: Frame, gob: number) => number}} MapKind
 */

const MAX_COLUMNS = Math.floor(MAX_POINTS / 2);
const MAX_CELLS = 4000;
const ZOOMED_FRAMES = 2 * Math.floor(MAX_POINTS / 44);
const STATE_LETTERS = ".rpc"; // as in timeline.c

/** @type {MapKind} */
const STATE_MAP = {
    title: "State of each GOB",
    keys: [
        ...["correct", "repaired", "propagated", "concealed"]
            .map(label => ({ label, colour: `var(--${label})` })),
        { label: "not shown in time", colour: "var(--missed)" },
    ],
    rank: ([, , , states], gob) => states ? STATE_LETTERS.indexOf(states[gob] || ".") : 4,
};

/** @type {MapKind} */
const REFERENCE_MAP = {
    title: "Reference of each GOB",
    keys: [
        { label: "blank if nothing arrived", colour: "var(--card)" },
        { label: "the frame before", colour: "var(--correct)" },
        { label: "2 to 4 frames back", colour: "var(--repaired)" },
        { label: "further back", colour: "var(--propagated)" },
        { label: "intra", colour: "var(--missed)" },
    ],
    rank: ([, , , , distances], gob) => {
        const distance = distances[gob];
        if (typeof distance !== "number")
            return 0;
        return distance === 0 ? 4 : d3.bisectLeft([0, 1, 4], distance);
    },
};

/** @param {Frame} frame @param {number} gob */
function describeGob(frame, gob) {
    const distance = frame[4][gob];
    const state = STATE_MAP.keys[STATE_MAP.rank(frame, gob)].label;
    const reference = typeof distance !== "number" ? ""
        : distance === 0 ? ", intra" : `, predicted from frame ${frame[1] - distance}`;
    return `frame ${frame[1]}, GOB ${gob}: ${state}${reference}`;
}

/** @param {Chart} chart @param {MapKind} kind @param {Frame[][]} columns @param {number} gob */
function drawGobRow(chart, kind, columns, gob) {
    const ranks = columns.map(frames => Math.max(...frames.map(frame => kind.rank(frame, gob))));
    const [top, height, width] = [chart.y(gob), chart.y.bandwidth(), chart.x(1)];
    const hasCells = width >= 8;
    for (const { first, end } of stretches(d3.range(ranks.length), i => hasCells ? i : ranks[i])) {
        const { label, colour } = kind.keys[ranks[first]];
        const frame = columns[first][0];
        const last = columns[end - 1].slice(-1)[0];
        const gap = hasCells ? 1 : 0;
        drawBox(chart, [chart.x(first), chart.x(end) - gap], [top, top + height], colour,
            frame === last ? describeGob(frame, gob) : `frames ${frame[1]} to ${last[1]}: ${label}`)
            .attr("shape-rendering", "crispEdges");
        if (kind === REFERENCE_MAP && width >= 16 && ranks[first] > 0)
            drawCellLabel(chart, chart.x(first + 0.5), top + height / 2,
                formatValue(frame[4][gob] || "I"));
    }
}

/**
 * A click calls `zoom` with the time of the frames around it.
 * @param {D3} parent @param {Frame[]} frames @param {Frame[]} all
 * @param {(span: Span) => void} zoom
 */
function addGobMaps(parent, frames, all, zoom) {
    const gobs = d3.max(frames, (/** @type {Frame} */ frame) => frame[3].length) || 1;
    const columns = chunked(frames, Math.min(MAX_COLUMNS, Math.floor(MAX_CELLS / gobs)));
    const perColumn = columns[0].length;
    for (const kind of [STATE_MAP, REFERENCE_MAP]) {
        const chart = addChart(parent, {
            title: kind.title + (perColumn > 1 ? `, worst of ${perColumn} frames a column` : ""),
            keys: kind === REFERENCE_MAP ? [...kind.keys.slice(1), kind.keys[0]] : kind.keys,
            wide: true,
            height: Math.max(36, 17 * gobs),
            x: {
                scale: d3.scaleLinear().domain([0, columns.length]),
                ticks: d3.ticks(0, columns.length - 1, Math.max(3, MAX_POINTS / 110))
                    .filter(Number.isInteger)
                    .map((/** @type {number} */ i) => i + 0.5),
                format: i => (i < 1 ? "frame " : "") + columns[Math.floor(i)][0][1],
            },
            y: { scale: d3.scaleBand().domain(d3.range(gobs)).paddingInner(0.08), label: "GOB" },
        });
        for (let gob = 0; gob < gobs; gob++)
            drawGobRow(chart, kind, columns, gob);
        chart.area.classed("zoomable", true).node().addEventListener("click",
            (/** @type {MouseEvent} */ event) => {
                const toChart = chart.area.node().getScreenCTM().inverse();
                const { x } = new DOMPoint(event.clientX, event.clientY).matrixTransform(toChart);
                const column = columns[Math.floor(chart.x.invert(x))];
                if (column)
                    zoom(spanAround(worstFrame(column), all));
            });
    }
}

/** @param {Frame[]} frames */
function worstFrame(frames) {
    /** @param {Frame} frame */
    const rank = frame =>
        Math.max(...[0, ...frame[4].keys()].map(gob => STATE_MAP.rank(frame, gob)));
    return frames.reduce((worst, frame) => rank(frame) > rank(worst) ? frame : worst);
}

/** @param {Frame} frame @param {Frame[]} all @returns {Span} */
function spanAround(frame, all) {
    const centred = all.indexOf(frame) - ZOOMED_FRAMES / 2;
    const first = Math.max(Math.min(centred, all.length - ZOOMED_FRAMES), 0);
    const last = Math.min(first + ZOOMED_FRAMES, all.length) - 1;
    return [all[first][0], Math.max(all[last][0], all[first][0] + 0.001)];
}
