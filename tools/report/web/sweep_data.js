// Turns lab results into conditions: the runs that differ only in their seed.
"use strict";

/**
 * @typedef {{settings: Fields, runs: Fields[]}} Condition
 * @typedef {{mean: number, margin: number, count: number}} Estimate
 * @typedef {{key: string, name: string, unit: string, digits: number, better: number}} Metric
 */

/** @type {Metric[]} */
const METRICS = [
    { key: "psnr_mean", name: "Mean PSNR", unit: " dB", digits: 2, better: 1 },
    { key: "psnr_p5", name: "5th percentile PSNR", unit: " dB", digits: 2, better: 1 },
    { key: "viewer_score", name: "Viewer score", unit: " dB", digits: 2, better: 1 },
    { key: "ssim_mean", name: "SSIM", unit: "", digits: 4, better: 1 },
    { key: "vqm", name: "VQM", unit: "", digits: 3, better: -1 },
    { key: "damaged_pct", name: "Damaged frames", unit: "%", digits: 1, better: -1 },
    { key: "freeze_pct", name: "Time frozen", unit: "%", digits: 1, better: -1 },
    { key: "delay_p95_ms", name: "95th percentile delay", unit: " ms", digits: 0, better: -1 },
];

/**
 * The 97.5th percentile of Student's t.
 * @param {number} freedom
 */
function studentT(freedom) {
    const exact = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228];
    // Beyond the table, Fisher's expansion is good to 0.1%.
    return exact[freedom - 1] || 1.95996 + 2.37227 / freedom + 2.8225 / freedom ** 2;
}

/**
 * The mean over seeds, and half of its 95% interval. Either is NaN if there are too few runs.
 * @param {Condition} condition @param {string} key @returns {Estimate}
 */
function estimate(condition, key) {
    const values = condition.runs.map(run => run[key]).filter(Number.isFinite);
    const count = values.length;
    const margin = count > 1 ? studentT(count - 1) * d3.deviation(values) / Math.sqrt(count) : NaN;
    return { mean: count > 0 ? d3.mean(values) : NaN, margin, count };
}

/** @param {Estimate} figure @param {Metric} metric */
function formatEstimate(figure, metric) {
    if (figure.count === 0)
        return "–";
    const margin = figure.count > 1 ? ` ± ${figure.margin.toFixed(metric.digits)}` : "";
    return figure.mean.toFixed(metric.digits) + margin + metric.unit;
}

/**
 * Numbers first, in their order.
 * @param {unknown} a @param {unknown} b
 */
function compareValues(a, b) {
    if (typeof a === "number" && typeof b === "number")
        return a - b;
    return Number(typeof b === "number") - Number(typeof a === "number") ||
        formatValue(a).localeCompare(formatValue(b));
}

class Sweep {
    /** @param {Fields[]} results */
    constructor(results) {
        const keys = distinct(results.flatMap(run => Object.keys(run.settings)));
        /** @type {(run: Fields, among: string[]) => unknown[]} */
        const pick = (run, among) => among.map(key => run.settings[key]);
        // A repeat is no new evidence, and would only narrow the intervals.
        this.runs = groupBy(results, run => pick(run, keys)).map(same => same[same.length - 1]);
        this.repeats = results.length - this.runs.length;
        /** @param {string[]} among */
        const kinds = among => groupBy(this.runs, run => pick(run, among)).length;
        this.fixed = keys.filter(key => key !== "seed" && kinds([key]) === 1);
        // The flags that a scheme sets vary with it, and tell nothing more.
        this.varied = keys.filter(key => key !== "seed" && !this.fixed.includes(key) &&
            (key === "scheme" || kinds(["scheme", key]) > kinds(["scheme"])));
        /** @type {Condition[]} */
        this.conditions = groupBy(this.runs, run => pick(run, this.varied))
            .map(runs => ({ settings: runs[0].settings, runs }))
            .sort((a, b) => this.varied.map(key => compareValues(a.settings[key], b.settings[key]))
                .find(Boolean) || 0);
        this.metrics = METRICS.filter(({ key }) => results.some(run => Number.isFinite(run[key])));
    }

    /** @param {string} key */
    valuesOf(key) {
        return distinct(this.conditions.map(({ settings }) => settings[key])).sort(compareValues);
    }

    /** The varied settings that can lie along an axis, loss and RTT first. */
    axes() {
        return distinct(["loss", "rtt_ms", ...this.varied]).filter(
            key => this.varied.includes(key) && this.valuesOf(key).every(Number.isFinite));
    }

    /** The settings that can be compared as series, the most telling first. */
    comparable() {
        const axes = this.axes();
        const named = this.varied.filter(key => !axes.includes(key) && key !== "input");
        const preferred =
            ["scheme", "repair", ...named, ...axes.slice(2), "input", ...axes.slice(1)];
        return distinct(preferred).filter(key => this.varied.includes(key));
    }

    /**
     * One group for each combination of the settings that a chart does not show.
     * @param {string[]} shown
     */
    facets(shown) {
        const rest = this.varied.filter(key => !shown.includes(key));
        return groupBy(this.conditions, ({ settings }) => rest.map(key => settings[key]))
            .map(conditions => ({ conditions, label: this.describe(conditions[0], rest) }));
    }

    /**
     * A clip goes by its file's name, unless another has that too.
     * @param {string} key @param {unknown} value
     */
    format(key, value) {
        if (key !== "input")
            return formatSetting(key, value);
        const nameOf = (/** @type {unknown} */ path) => formatValue(path).replace(/.*\//, "");
        const namesakes = this.valuesOf(key).filter(path => nameOf(path) === nameOf(value));
        return namesakes.length > 1 ? formatValue(value) : nameOf(value);
    }

    /** @param {Condition} condition @param {string[]} keys */
    describe(condition, keys) {
        const unnamed = ["input", "scheme"];
        return keys.map(key => (unnamed.includes(key) ? "" : `${settingName(key)} `) +
            this.format(key, condition.settings[key])).join(" · ");
    }
}
