// The sliders that set the link.
"use strict";

// A view that was already on its way must not move a slider back.
const HOLD_MS = 400;

/**
 * `name` is the flag, `key` its member of the link's settings, and `stops` the slider's positions.
 * @typedef {{title: string, name: string, key: string, stops: (number | string)[],
 *            format: (value: number) => string}} Knob
 */

/** @type {Knob[]} */
const KNOBS = [
    {
        title: "Loss", name: "loss", key: "loss",
        stops: [0, 0.1, 0.2, 0.5, 1, 2, 3, 4, 5, 7, 10, 15, 20].map(percent => percent / 100),
        format: share => `${Number((100 * share).toPrecision(3))}%`,
    },
    {
        title: "Bursts", name: "burst", key: "burst", stops: [1, 2, 3, 4, 5, 7, 10, 15, 20],
        format: packets => packets > 1 ? `${packets} packets` : "none",
    },
    {
        title: "Round trip", name: "rtt", key: "rtt_ms",
        stops: [0, 20, 40, 60, 80, 100, 150, 200, 250, 300, 400, 500, 600, 800],
        format: ms => `${ms} ms`,
    },
    {
        title: "Jitter", name: "jitter", key: "jitter_ms",
        stops: [0, 5, 10, 20, 30, 50, 75, 100, 150, 200], format: ms => `${ms} ms`,
    },
    {
        title: "Rate", name: "rate", key: "rate_bps",
        stops: [...[1, 1.5, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50, 100].map(m => m * 1e5), "off"],
        format: bps => bps < 1e6 ? `${bps / 1e3} kbit/s` : `${bps / 1e6} Mbit/s`,
    },
    {
        title: "Download", name: "tcp-flows", key: "tcp_flows", stops: [0, 1],
        format: flows => flows > 0 ? "on" : "off",
    },
];

/**
 * Returns a function that shows the link's present settings.
 * @param {Knob} knob @returns {(link: View["link"]) => void}
 */
function addKnob({ title, name, key, stops, format }) {
    const label = element(HTMLElement, "#knobs").appendChild(document.createElement("label"));
    const output = document.createElement("output");
    const input = Object.assign(document.createElement("input"),
        { type: "range", name, max: String(stops.length - 1) });
    input.setAttribute("aria-label", title);
    label.append(title, output, input);
    /** @param {unknown} value */
    const show = value => {
        output.value = typeof value === "number" ? format(value) : "no limit";
        input.setAttribute("aria-valuetext", output.value);
    };

    // One request at a time, so that the last position is the one that stays.
    let sending = Promise.resolve();
    let heldUntil = 0;
    input.oninput = () => {
        const value = stops[input.valueAsNumber];
        show(value);
        heldUntil = Infinity;
        sending = sending.then(async () => {
            if (value !== stops[input.valueAsNumber])
                return;
            await command("settings", { name, value: String(value) });
            heldUntil = performance.now() + HOLD_MS;
        });
    };
    return link => {
        if (performance.now() < heldUntil)
            return;
        const value = link[key];
        const stop = stops.findIndex(at => at === value || Number(at) > Number(value));
        input.valueAsNumber = stop < 0 ? stops.length - 1 : stop;
        show(value);
        input.disabled = name === "rate" && Boolean(link.capacity_trace || link.rate_schedule);
        if (input.disabled)
            output.value = "varies";
    };
}
