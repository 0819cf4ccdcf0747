// The charts of a sweep.
"use strict";

/**
 * `series` is the setting that is compared, or "" for none.
 * @typedef {{sweep: Sweep, metric: Metric, series: string}} View
 * @typedef {{conditions: Condition[], label: string}} Facet
 */

const FACETS_AT_FIRST = 8;
const BIT_USES = [["media_kbps", "video"], ["fec_kbps", "parity"], ["rtx_kbps", "resends"]];

/** @param {View} view @param {unknown} value @returns {Key} */
function seriesKey({ sweep, series }, value) {
    return {
        label: series ? sweep.format(series, value) : "measured",
        colour: seriesColour(sweep.valuesOf(series).indexOf(value)),
    };
}

/** @param {View} view */
function seriesKeys(view) {
    return view.sweep.valuesOf(view.series).map(value => seriesKey(view, value));
}

/** @param {D3} section @param {Facet[]} facets @param {(grid: D3, facet: Facet) => void} draw */
function addFacets(section, facets, draw) {
    const grid = section.append("div").attr("class", "grid");
    facets.slice(0, FACETS_AT_FIRST).forEach(facet => draw(grid, facet));
    if (facets.length <= FACETS_AT_FIRST)
        return;
    const more = section.append("p");
    addButton(more, `Show all ${facets.length} charts`, () => {
        more.remove();
        facets.slice(FACETS_AT_FIRST).forEach(facet => draw(grid, facet));
    });
}

/** @param {Metric} metric */
function metricLabel({ name, unit }) {
    return unit ? `${name} (${unit.trim()})` : name;
}

/** @param {Condition} condition @param {Metric} metric */
function forecast(condition, metric) {
    const key = metric.key === "psnr_mean" ? "forecast_psnr" : `forecast_${metric.key}`;
    return estimate(condition, key).mean;
}

/**
 * The charts of one clip share a scale, so that they can be compared by eye.
 * @param {View} view @param {Facet} facet
 */
function qualityScale({ sweep, metric }, facet) {
    const clips = facet.conditions.map(({ settings }) => settings.input);
    return scaleOver(sweep.conditions.filter(c => clips.includes(c.settings.input)).flatMap(c => {
        const { mean, margin } = estimate(c, metric.key);
        return [mean, mean - margin, mean + margin, forecast(c, metric)];
    }));
}

/** @param {D3} grid @param {View} view @param {string} axis @param {Facet} facet */
function addQualityChart(grid, view, axis, facet) {
    const { sweep, metric, series } = view;
    const points = facet.conditions.map(condition => ({
        ...estimate(condition, metric.key),
        x: condition.settings[axis],
        key: seriesKey(view, condition.settings[series]),
        model: forecast(condition, metric),
    })).filter(point => point.count > 0).sort((a, b) => a.x - b.x);
    const modelKeys = points.some(point => Number.isFinite(point.model))
        ? [{ label: "model", colour: "var(--muted)", dashed: true }] : [];
    const [least, most] = d3.extent(sweep.valuesOf(axis));
    const inset = (most - least) / 30;
    const chart = addChart(grid, {
        title: `${metric.name} against ${settingName(axis)}`,
        subtitle: facet.label,
        keys: [...seriesKeys(view), ...modelKeys],
        x: {
            scale: d3.scaleLinear().domain([least - inset, most + inset]),
            label: capitalised(settingName(axis)),
            format: value => formatSetting(axis, value),
        },
        y: { scale: qualityScale(view, facet), label: metricLabel(metric) },
    });
    for (const line of groupBy(points, point => point.key)) {
        const { key } = line[0];
        const modelled = line.filter(point => Number.isFinite(point.model));
        drawLine(chart, { ...key, dashed: true, points: modelled.map(p => [p.x, p.model]) });
        drawLine(chart, { ...key, points: line.map(p => [p.x, p.mean]) });
        for (const point of line) {
            const x = chart.x(point.x);
            const [low, high] = [-1, 1].map(side => chart.y(point.mean + side * point.margin));
            if (point.count > 1)
                chart.area.append("path").style("stroke", key.colour).attr("stroke-width", 1.25)
                    .attr("d", `M${x - 4},${low}h8m-4,0V${high}m-4,0h8`);
            drawDot(chart, [x, chart.y(point.mean)], key.colour,
                `${key.label}: ${formatEstimate(point, metric)}, n = ${point.count}`);
        }
    }
}

/** @param {Chart} chart @param {View} view @param {Condition[]} rivals @param {Point} corner */
function drawWinner(chart, view, rivals, [x, y]) {
    const { metric, series } = view;
    const ranked = rivals
        .map(c => ({ ...estimate(c, metric.key), ...seriesKey(view, c.settings[series]) }))
        .filter(rival => rival.count > 0).sort((a, b) => metric.better * (b.mean - a.mean));
    if (ranked.length < 2)
        return;
    const [first, second] = ranked;
    const lead = Math.abs(first.mean - second.mean);
    const [width, height] = [chart.x.bandwidth(), chart.y.bandwidth()];
    const tip = ranked.map(rival => `${rival.label}: ${formatEstimate(rival, metric)}`).join("\n");
    drawBox(chart, [x, x + width], [y, y + height], lead > 0 ? first.colour : "var(--muted)", tip)
        .attr("rx", 4).attr("fill-opacity", lead > first.margin + second.margin ? 0.62 : 0.2);
    drawCellLabel(chart, x + width / 2, y + height / 2 - 9,
        lead > 0 ? fitted(first.label, width) : "tie").attr("font-weight", 600);
    const margin = `by ${lead.toFixed(metric.digits)}${metric.unit}`;
    if (lead > 0 && textWidth(margin) < width)
        drawCellLabel(chart, x + width / 2, y + height / 2 + 9, margin);
}

/** @param {D3} grid @param {View} view @param {string[]} axes @param {Facet} facet */
function addWinnerMap(grid, view, [across, up = ""], facet) {
    /** @type {(key: string, values: unknown[]) => Axis} */
    const axisOf = (key, values) => ({
        scale: d3.scaleBand().domain(values).padding(0.05),
        label: capitalised(settingName(key)),
        format: value => key ? formatSetting(key, value) : "",
    });
    const rows = view.sweep.valuesOf(up).reverse();
    const chart = addChart(grid, {
        title: `Best ${settingName(view.series)} by ${view.metric.name.replace("Mean", "mean")}`,
        subtitle: facet.label,
        keys: seriesKeys(view),
        x: axisOf(across, view.sweep.valuesOf(across)),
        y: axisOf(up, rows),
        height: 60 * rows.length,
        left: up ? 104 : CHART_PADDING,
    });
    for (const cell of groupBy(facet.conditions, c => [c.settings[across], c.settings[up]])) {
        const { settings } = cell[0];
        drawWinner(chart, view, cell, [chart.x(settings[across]), chart.y(settings[up])]);
    }
}

/** @param {D3} grid @param {Sweep} sweep @param {string[]} shown @param {Facet} facet */
function addBitsChart(grid, sweep, shown, { conditions, label }) {
    const uses = [...BIT_USES.map(use => use[1]), "other"];
    const keys = uses.map((label, i) => ({ label, colour: seriesColour([0, 1, 2, 6][i]) }));
    const bars = conditions.map(condition => {
        const parts = BIT_USES.map(([key]) => estimate(condition, key).mean || 0);
        return [...parts, Math.max(estimate(condition, "wire_kbps").mean - d3.sum(parts), 0) || 0];
    });
    const chart = addChart(grid, {
        title: "Where the bits went",
        subtitle: label,
        keys,
        x: { scale: scaleOver([0, ...bars.map(parts => d3.sum(parts))]), label: "kbit/s" },
        ...rowsFor(conditions.map(condition => sweep.describe(condition, shown)), CHART_WIDTH),
    });
    bars.forEach((parts, row) => parts.forEach((kbps, i) => {
        const start = d3.sum(parts.slice(0, i));
        drawBox(chart, [chart.x(start), chart.x(start + kbps)],
            [chart.y(row), chart.y(row) + chart.y.bandwidth()], keys[i].colour,
            `${uses[i]}: ${kbps.toFixed(1)} kbit/s`);
    }));
}

/** @param {D3} parent @param {View} view */
function addSweepCharts(parent, view) {
    const { sweep, series } = view;
    const axes = sweep.axes().filter(key => key !== series);
    for (const axis of axes) {
        const section = addSection(parent, `Quality against ${settingName(axis)}`,
            "Points are means over seeds. Bars are 95% intervals, where there is more than one.");
        addFacets(section, sweep.facets([axis, series]),
            (grid, facet) => addQualityChart(grid, view, axis, facet));
    }
    if (series && series !== "input" && axes.length > 0) {
        const section = addSection(parent, "What wins where", "Each cell has the best mean and " +
            "its lead. It is pale unless its 95% interval is clear of the runner-up's.");
        addFacets(section, sweep.facets([series, ...axes.slice(0, 2)]),
            (grid, facet) => addWinnerMap(grid, view, axes, facet));
    }
    const shown = [series, axes[0]].filter(Boolean);
    addFacets(addSection(parent, "Bits", "All that the sender sent, headers included."),
        sweep.facets(shown), (grid, facet) => addBitsChart(grid, sweep, shown, facet));
}

/** @param {D3} parent @param {Sweep} sweep */
function addSweepTables(parent, sweep) {
    const section = addSection(parent, "Figures");
    const columns = [
        ...sweep.varied.map(key => ({ heading: capitalised(settingName(key)), style: "" })),
        ...["Seeds", ...sweep.metrics.map(metric => metric.name)]
            .map(heading => ({ heading, style: "number" })),
    ];
    addTable(section, columns, sweep.conditions.map(condition => [
        ...sweep.varied.map(key => formatSetting(key, condition.settings[key])),
        String(condition.runs.length),
        ...sweep.metrics.map(metric => formatEstimate(estimate(condition, metric.key), metric)),
    ]));
    const { settings } = sweep.conditions[0];
    const details = section.append("details");
    details.append("summary").text("Settings common to all runs");
    addTable(details, ["Setting", "Value"].map(heading => ({ heading, style: "" })),
        sweep.fixed.filter(key => settings[key] !== null)
            .map(key => [settingName(key), formatSetting(key, settings[key])]));
}

/** @param {D3} parent @param {Fields[]} results */
function addSweep(parent, results) {
    const sweep = new Sweep(results);
    const comparable = sweep.comparable();
    const view = { sweep, metric: sweep.metrics[0], series: comparable[0] || "" };
    const [first] = sweep.conditions;
    const common = ["input", "bitrate_bps", "scheme", "repair", "loss", "rtt_ms", "latency_ms"];
    parent.append("p").text([
        sweep.runs.length === 1 ? "1 run" : `${sweep.runs.length} runs`,
        sweep.describe(first, common.filter(
            key => sweep.fixed.includes(key) && first.settings[key] !== null)),
        sweep.repeats > 0 && `${sweep.repeats} left out, as later ones have the same settings`,
    ].filter(Boolean).join(" · "));
    if (sweep.varied.length === 0)
        addTiles(parent, sweep.metrics.map(
            metric => [metric.name, formatEstimate(estimate(first, metric.key), metric)]));

    const controls = parent.append("div").attr("class", "controls");
    const charts = parent.append("div");
    /** @param {Partial<View>} change */
    const redraw = change => addSweepCharts(charts.text(""), { ...Object.assign(view, change) });
    if (sweep.axes().length > 0)
        addMenu(controls, "Measure", sweep.metrics.map(metric => metric.name),
            i => redraw({ metric: sweep.metrics[i] }));
    if (comparable.length > 1)
        addMenu(controls, "Compare", comparable.map(settingName),
            i => redraw({ series: comparable[i] }));
    redraw({});
    addSweepTables(parent, sweep);
}
