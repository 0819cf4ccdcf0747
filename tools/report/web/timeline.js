// The timeline of one run. However long that is, a chart has no more marks than it has pixels.
"use strict";

const MAX_POINTS = WIDE_CHART_WIDTH - 100;
const REPAIR_MODES = ["nack", "ack", "rescu", "intra", "none"];

/** @param {Span} span @returns {Axis} */
function timeAxis(span) {
    const minutes = d3.ticks(span[0] / 60, span[1] / 60, Math.max(3, MAX_POINTS / 90));
    return {
        scale: d3.scaleLinear().domain(span),
        ticks: span[1] - span[0] > 120 ? minutes.map((/** @type {number} */ m) => 60 * m)
            : undefined,
        format: seconds => span[1] < 120 ? `${d3.format(".3~f")(seconds)} s`
            : `${Math.floor(seconds / 60)}:${seconds % 60 < 10 ? "0" : ""}` +
                d3.format(".3~f")(seconds % 60),
    };
}

/**
 * Dragging across the chart calls `zoom`.
 * @param {Chart} chart @param {(span: Span) => void} zoom
 */
function allowZoom(chart, zoom) {
    const brush = d3.brushX().extent([[0, 0], [chart.width, chart.height]]);
    const layer = chart.area.append("g").call(brush);
    brush.on("end", () => {
        const pixels = d3.brushSelection(layer.node());
        if (pixels)
            zoom(pixels.map(chart.x.invert));
    });
}

/** @param {D3} parent @param {Panel} panel @param {Span} span @returns {Chart} */
function addPanel(parent, panel, span) {
    let isThinned = false;
    const lines = panel.lines.map(line => {
        const visible = line.points.filter(([time]) => time >= span[0] && time <= span[1]);
        isThinned = isThinned || visible.length > MAX_POINTS;
        /** @type {Point[]} */
        const points = chunked(visible, MAX_POINTS)
            .map(chunk => [chunk[0][0], panel.worst(chunk.map(point => point[1]))]);
        return { ...line, points };
    });
    const values = lines.flatMap(line => line.points.map(point => point[1]));
    const worst = panel.worst === d3.min ? "lowest" : "highest";
    const chart = addChart(parent, {
        title: panel.title + (isThinned ? `, ${worst} in each pixel` : ""),
        keys: lines,
        wide: true,
        height: 120,
        x: timeAxis(span),
        y: { scale: scaleOver(panel.unit === "dB" ? values : [0, ...values]), label: panel.unit },
    });
    lines.forEach(line => drawLine(chart, line));
    return chart;
}

/** @param {D3} parent @param {Fields[]} decisions @param {Span} span */
function addDecisions(parent, decisions, span) {
    /** @type {(plan: Fields) => Key} */
    const modeOf = plan => ({
        label: formatValue(plan.repair),
        colour: seriesColour(REPAIR_MODES.indexOf(plan.repair) + SERIES_COLOURS),
    });
    /** @type {[string, (plan: Fields) => Key][]} */
    const rows = [
        ["mode", modeOf],
        ["resend", plan => plan.rtx ? { label: "on", colour: "var(--muted)" }
            : { label: "off", colour: "var(--rule)" }],
        ["packet", plan => ({ label: `${plan.packet_bytes} B`, colour: "var(--rule)" })],
    ];
    const chart = addChart(parent, {
        title: "The controller's decisions",
        keys: groupBy(decisions.map(d => modeOf(d.plan)), key => key).map(same => same[0]),
        wide: true,
        x: timeAxis(span),
        y: { scale: d3.scaleBand().domain(rows.map(row => row[0])).padding(0.15) },
        height: 84,
    });
    chart.x.clamp(true);
    const first = Math.max(d3.bisect(decisions.map(d => d.time_s), span[0]) - 1, 0);
    const shown = chunked(decisions.slice(first).filter(d => d.time_s <= span[1]), MAX_POINTS)
        .map(chunk => chunk[0]);
    for (const [name, keyOf] of rows) {
        const [top, height] = [chart.y(name), chart.y.bandwidth()];
        for (const { item, end } of stretches(shown, d => keyOf(d.plan).label)) {
            const { label, colour } = keyOf(item.plan);
            const left = chart.x(item.time_s);
            const right = chart.x(end < shown.length ? shown[end].time_s : span[1]);
            const tip = Object.entries(item.plan).map(([k, v]) => `${words(k)}: ${formatValue(v)}`);
            drawBox(chart, [left, Math.max(right - 1, left + 1)], [top, top + height], colour,
                tip.join("\n")).attr("fill-opacity", colour === "var(--rule)" ? 1 : 0.55);
            if (right - left > textWidth(label) + 6)
                drawCellLabel(chart, (left + right) / 2, top + height / 2, label);
        }
    }
}

/**
 * Replaces what `parent` holds.
 * @param {D3} parent @param {Timeline} timeline @param {Span} span
 * @param {(span: Span) => void} zoom
 */
function drawTimeline(parent, timeline, span, zoom) {
    const stack = parent.text("").append("div").attr("class", "stack");
    const frames = timeline.frames.filter(([time]) => time >= span[0] && time <= span[1]);
    if (frames.length > 0)
        addGobMaps(stack, frames, timeline.frames, zoom);
    if (frames.length > MAX_COLUMNS)
        allowZoom(addPanel(stack, damagePanel(frames), span), zoom);
    for (const panel of panelsOf(timeline)) {
        if (panel.title === "Parity chosen")
            addDecisions(stack, timeline.decisions, span);
        allowZoom(addPanel(stack, panel, span), zoom);
    }
}

/** @param {D3} parent @param {string} name @param {Timeline} timeline */
function addTimeline(parent, name, timeline) {
    const section = addSection(parent, name, "Drag across a line chart or click a map to zoom in.");
    addTiles(section, headlineOf(timeline));
    const whole = spanOf(timeline);
    const controls = section.append("div").attr("class", "controls");
    const charts = section.append("div");
    /** @param {Span} span */
    const show = span => {
        controls.text("").style("display", span === whole ? "none" : null);
        const length = span[1] - span[0];
        /** @type {(from: number, to: number) => void} */
        const move = (from, to) => show([Math.max(from, whole[0]), Math.min(to, whole[1])]);
        addButton(controls, "Whole run", () => show(whole));
        addButton(controls, "Zoom out", () => move(span[0] - 2 * length, span[1] + 2 * length));
        addButton(controls, "Earlier", () => move(span[0] - length, span[0]))
            .property("disabled", span[0] <= whole[0]);
        addButton(controls, "Later", () => move(span[1], span[1] + length))
            .property("disabled", span[1] >= whole[1]);
        drawTimeline(charts, timeline, span, show);
    };
    show(whole);
}
