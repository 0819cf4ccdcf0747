// The frame of every chart. Its title and key are part of the SVG, so an export stands by itself.
"use strict";

// On a narrow screen a chart has less room, and not smaller letters.
const WIDE_CHART_WIDTH = Math.min(Math.max(document.body.clientWidth - 16, 320), 1200);
const CHART_WIDTH = Math.min(WIDE_CHART_WIDTH, 590);
const CHART_PADDING = 16;
const LINE_HEIGHT = 20;
const SERIES_COLOURS = 8;
const DASHES = "6 4";

const ruler = /** @type {CanvasRenderingContext2D} */ (
    document.createElement("canvas").getContext("2d"));
ruler.font = "13px system-ui, sans-serif";

/** @param {string} text */
function textWidth(text) {
    return ruler.measureText(text).width;
}

/**
 * Shortens from the middle, as paths differ at either end.
 * @param {string} text @param {number} width
 */
function fitted(text, width) {
    const kept = Math.floor(text.length * width / textWidth(text) / 2) - 1;
    return textWidth(text) <= width ? text : `${text.slice(0, kept)}…${text.slice(-kept)}`;
}

/** @param {number} index */
function seriesColour(index) {
    return `var(--series-${index % SERIES_COLOURS})`;
}

/**
 * The chart as a file, with the theme's colours written out.
 * @param {SVGSVGElement} svg
 */
function exportSvg(svg) {
    const copy = /** @type {SVGSVGElement} */ (svg.cloneNode(true));
    const originals = svg.querySelectorAll("*");
    copy.querySelectorAll("*").forEach((element, i) => {
        const style = getComputedStyle(originals[i]);
        const lettering = ["font-family", "font-size", "font-weight", "text-anchor",
            "dominant-baseline"];
        element.removeAttribute("style");
        for (const name of ["fill", "stroke", ...element.tagName === "text" ? lettering : []])
            element.setAttribute(name, style.getPropertyValue(name));
    });
    copy.setAttribute("width", String(svg.viewBox.baseVal.width));
    copy.setAttribute("height", String(svg.viewBox.baseVal.height));
    // XML cannot hold these characters, which a file's name may.
    // eslint-disable-next-line no-control-regex
    return new XMLSerializer().serializeToString(copy).replace(/[\0-\x08\v\f\x0e-\x1f]/g, "\ufffd");
}

/** @param {SVGSVGElement} svg @param {string} title */
function saveSvg(svg, title) {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([exportSvg(svg)], { type: "image/svg+xml" }));
    link.download = `${title.toLowerCase().split(/[^a-z0-9]+/).filter(Boolean).join("-")}.svg`;
    link.click();
    URL.revokeObjectURL(link.href);
}

/**
 * Returns the last baseline.
 * @param {D3} svg @param {Key[]} keys @param {number} y @param {number} width
 */
function drawKeys(svg, keys, y, width) {
    let x = Infinity;
    for (const key of keys) {
        const label = fitted(key.label, width / 2);
        const keyWidth = textWidth(label) + 40;
        if (x + keyWidth > width) {
            x = CHART_PADDING;
            y += LINE_HEIGHT;
        }
        svg.append("line").attr("x1", x).attr("x2", x + 16).attr("y1", y - 4).attr("y2", y - 4)
            .style("stroke", key.colour).attr("stroke-width", key.dashed ? 2 : 9)
            .attr("stroke-dasharray", key.dashed ? DASHES : null);
        svg.append("text").attr("x", x + 22).attr("y", y).text(label);
        x += keyWidth;
    }
    return y;
}

/**
 * @param {D3} group
 * @param {D3} generator
 * @param {Axis} axis
 * @param {number} length
 * @param {number} count
 */
function drawAxis(group, generator, axis, length, count) {
    const isBanded = "bandwidth" in axis.scale;
    generator.ticks(count).tickSize(isBanded ? 0 : -length).tickPadding(8)
        .tickValues(axis.ticks || null).tickFormat(axis.format || null);
    group.attr("class", "axis").call(generator).attr("font-family", null)
        .select(".domain").remove();
}

/**
 * Adds an empty chart, and gives the scales their ranges.
 * @param {D3} parent @param {ChartLayout} layout @returns {Chart}
 */
function addChart(parent, layout) {
    const { title, subtitle, x, y, keys = [], height = 250, left = 64 } = layout;
    const fullWidth = layout.wide ? WIDE_CHART_WIDTH : CHART_WIDTH;
    const width = fullWidth - left - 2 * CHART_PADDING;
    const name = subtitle ? `${title}: ${subtitle}` : title;
    const figure = parent.append("figure");
    const svg = figure.append("svg").attr("role", "img").attr("aria-label", name);
    addButton(figure, "SVG", () => saveSvg(svg.node(), name)).attr("title", "Save this chart");
    const background = svg.append("rect").attr("class", "background").attr("width", fullWidth);

    let top = 26;
    // A title that would reach the button breaks at its comma.
    const titleLines = 1.25 * textWidth(title) > fullWidth - 70 ? title.split(/(?<=,) /) : [title];
    titleLines.forEach((line, i) => svg.append("text").attr("class", "title")
        .attr("x", CHART_PADDING).attr("y", top + i * LINE_HEIGHT).text(line));
    top += (titleLines.length - 1) * LINE_HEIGHT;
    if (subtitle) {
        top += LINE_HEIGHT;
        svg.append("text").attr("class", "muted").attr("x", CHART_PADDING).attr("y", top)
            .text(fitted(subtitle, fullWidth - 2 * CHART_PADDING)).append("title").text(subtitle);
    }
    top = drawKeys(svg, keys, top + 2, fullWidth) + CHART_PADDING;
    const fullHeight = top + height + (x.label ? 52 : 34);
    svg.attr("viewBox", `0 0 ${fullWidth} ${fullHeight}`);
    background.attr("height", fullHeight);

    x.scale.range([0, width]);
    y.scale.range("bandwidth" in y.scale ? [0, height] : [height, 0]);
    const area = svg.append("g").attr("transform", `translate(${left},${top})`);
    drawAxis(area.append("g").attr("transform", `translate(0,${height})`), d3.axisBottom(x.scale),
        x, height, Math.max(3, width / 100));
    drawAxis(area.append("g"), d3.axisLeft(y.scale), y, width, Math.max(3, height / 45));
    const labels = area.append("g").attr("text-anchor", "middle");
    labels.append("text").attr("class", "muted").attr("x", width / 2).attr("y", height + 41)
        .text(x.label || "");
    labels.append("text").attr("class", "muted").text(y.label || "")
        .attr("transform", `translate(${22 - left},${height / 2}) rotate(-90)`);
    return { area, x: x.scale, y: y.scale, width, height };
}

/**
 * A linear scale over the values, even if they are all alike.
 * @param {number[]} values @returns {D3}
 */
function scaleOver(values) {
    const [low = 0, high = 0] = d3.extent(values);
    return d3.scaleLinear().domain(low < high ? [low, high] : [low, low + 1]).nice(5);
}

/** @param {Chart} chart @param {Line} line */
function drawLine(chart, line) {
    chart.area.append("path").attr("fill", "none").style("stroke", line.colour)
        .attr("stroke-width", 2).attr("stroke-linejoin", "round")
        .attr("stroke-dasharray", line.dashed ? DASHES : null)
        .attr("d", d3.line()(line.points.map(([x, y]) => [chart.x(x), chart.y(y)])));
}

/** @param {Chart} chart @param {Point} at in pixels @param {string} colour @param {string} tip */
function drawDot(chart, at, colour, tip) {
    chart.area.append("circle").attr("cx", at[0]).attr("cy", at[1]).attr("r", 4.5)
        .style("fill", colour).append("title").text(tip);
}

/**
 * @param {Chart} chart
 * @param {Span} x
 * @param {Span} y
 * @param {string} colour
 * @param {string} tip
 */
function drawBox(chart, x, y, colour, tip) {
    const box = chart.area.append("rect").attr("x", x[0]).attr("y", y[0])
        .attr("width", Math.max(x[1] - x[0], 0)).attr("height", y[1] - y[0]).style("fill", colour);
    box.append("title").text(tip);
    return box;
}

/** @param {Chart} chart @param {number} x @param {number} y @param {string} text */
function drawCellLabel(chart, x, y, text) {
    return chart.area.append("text").attr("class", "cell-label").attr("x", x).attr("y", y)
        .text(text);
}

/**
 * An axis with a row for each label, and the room that they need.
 * @param {string[]} labels @param {number} chartWidth
 */
function rowsFor(labels, chartWidth) {
    const shown = labels.map(label => fitted(label, chartWidth / 2.4));
    return {
        y: {
            scale: d3.scaleBand().domain(d3.range(labels.length)).padding(0.2),
            format: (/** @type {number} */ i) => shown[i],
        },
        left: d3.max(shown, textWidth) + 30,
        height: Math.max(LINE_HEIGHT * labels.length, 40),
    };
}
