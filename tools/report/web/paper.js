// The tables of "darn lab paper". The names of their columns say which figures belong together:
// published_X or X_published is compared with X, or the measured or predicted X, or failing those
// with every column in the unit X. So are paper_X and predicted_X, but only with their twins.
"use strict";

/** @typedef {{theirs: string, ours: string[]}} Comparison */

const SOURCES = ["published", "paper", "predicted", "measured"];
const MAX_DOT_ROWS = 24;

/** @param {string} column */
function parseColumn(column) {
    const parts = column.split("_");
    const source = parts.find(part => SOURCES.includes(part)) || "measured";
    const figure = parts.filter(part => part !== source).join("_");
    return { column, figure, source, rank: SOURCES.indexOf(source) };
}

/** @param {string[]} names @returns {Comparison[]} */
function comparisonsIn(names) {
    const columns = names.map(parseColumn);
    return columns.map(({ column, figure, source, rank }) => {
        const twins = columns.filter(other => other.figure === figure && other.rank > rank);
        const byUnit = columns.filter(other => source === "published" &&
            other.source !== source && other.column.endsWith(`_${figure}`));
        return { theirs: column, ours: (twins.length > 0 ? twins : byUnit).map(c => c.column) };
    }).filter(comparison => comparison.ours.length > 0);
}

/**
 * Logarithmic if the figures span too many decades to be told apart otherwise.
 * @param {number[]} values @returns {Axis}
 */
function figureAxis(values) {
    const [low, high] = d3.extent(values);
    return low > 0 && high / low > 1e3 ? { scale: d3.scaleLog().domain([low, high]).nice() }
        : { scale: scaleOver([0, ...values]) };
}

/**
 * Names each row by as few of its first columns as tell it from the rest.
 * @param {Fields[]} rows @param {string[]} columns
 */
function rowLabels(rows, columns) {
    const varied = columns.filter(column => distinct(rows.map(row => row[column])).length > 1);
    let labels = rows.map(() => "");
    for (let count = 1; count <= varied.length && distinct(labels).length < rows.length; count++)
        labels = rows.map(row => varied.slice(0, count).map(column =>
            (typeof row[column] === "string" ? "" : `${words(column)} `) + formatValue(row[column]))
            .join(", "));
    return labels;
}

/**
 * @param {D3} grid
 * @param {string} name
 * @param {Fields[]} rows
 * @param {string[]} labels
 * @param {Comparison} comparison
 */
function addComparison(grid, name, rows, labels, { theirs, ours }) {
    const columns = [theirs, ...ours];
    const keys = columns.map((column, i) => ({
        label: words(column), colour: seriesColour(i === 0 ? 4 : [0, 2, 3][(i - 1) % 3]),
    }));
    const values = rows.flatMap(row => columns.map(column => row[column])).filter(Number.isFinite);
    const title = capitalised(words(name));
    const asRows = rows.length <= MAX_DOT_ROWS;
    const chart = addChart(grid, asRows ? {
        title, keys, wide: true, x: figureAxis(values), ...rowsFor(labels, WIDE_CHART_WIDTH),
    } : {
        title,
        keys: [...keys.slice(1), { label: "agreement", colour: "var(--muted)", dashed: true }],
        wide: true,
        x: { ...figureAxis(values), label: words(theirs) },
        y: { ...figureAxis(values), label: ours.map(words).join(", ") },
    });
    if (!asRows)
        drawLine(chart, {
            label: "", colour: "var(--muted)", dashed: true,
            points: chart.x.domain().map((/** @type {number} */ end) => [end, end]),
        });
    rows.forEach((row, i) => columns.forEach((column, k) => {
        const value = row[column];
        const tip = `${labels[i]}\n${words(column)}: ${formatValue(value)}`;
        // Each column has its own height within the row, so that equal figures both show.
        if (Number.isFinite(value) && asRows)
            drawDot(chart, [chart.x(value), chart.y(i) + chart.y.bandwidth() * (k + 1) /
                (columns.length + 1)], keys[k].colour, tip);
        else if (Number.isFinite(value) && Number.isFinite(row[theirs]) && k > 0)
            drawDot(chart, [chart.x(row[theirs]), chart.y(value)], keys[k].colour, tip);
    }));
}

/** @param {D3} section @param {string} name @param {Fields[]} rows */
function addPaperTable(section, name, rows) {
    const given = distinct(rows.flatMap(row => Object.keys(row)));
    const comparisons = comparisonsIn(given);
    const theirs = comparisons.map(comparison => comparison.theirs);
    const columns = distinct(given.filter(column => !theirs.includes(column)).flatMap(column =>
        [...comparisons.filter(c => c.ours[0] === column).map(c => c.theirs), column])
        .concat(theirs));
    /** @param {string} column */
    const isNumeric = column => rows.some(row => Number.isFinite(row[column]));

    section.append("h3").text(capitalised(words(name)));
    addTable(section, columns.map(column => ({
        heading: words(column),
        style: (isNumeric(column) ? "number " : "") +
            (theirs.includes(column) ? "published" : parseColumn(column).source),
    })), rows.map(row => columns.map(column => formatValue(row[column]))));
    const grid = section.append("div").attr("class", "stack");
    const compared = comparisons.flatMap(c => [c.theirs, ...c.ours]);
    const labels = rowLabels(rows, given.filter(column => !compared.includes(column)));
    for (const comparison of comparisons.filter(c => isNumeric(c.theirs)))
        addComparison(grid, name, rows, labels, comparison);
}

/** @param {D3} parent @param {Fields} paper */
function addPaper(parent, paper) {
    const members = Object.entries(paper)
        .filter(([name]) => !["version", "experiment", "title", "quick"].includes(name));
    const section = addSection(parent, formatValue(paper.title || paper.experiment), [
        ...paper.quick ? ["A quick run, which shows the form but proves little"] : [],
        ...members.filter(([, value]) => !Array.isArray(value))
            .map(([name, value]) => `${words(name)}: ${formatValue(value)}`),
    ].join(" · "));
    for (const [name, rows] of members.filter(([, value]) => Array.isArray(value)))
        addPaperTable(section, name, rows.map((/** @type {unknown} */ row) =>
            row instanceof Object ? row : { value: row }));
}
