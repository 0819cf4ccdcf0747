// The page while it is served by a running darn: it asks for the last minute once a second.
"use strict";

const POLL_MS = 1000;
const MEASURED_SECONDS = 3;

/** `stops` are the slider's positions. `name` is the flag, and `key` its member of the settings. */
const SLIDERS = [
    { name: "loss", key: "loss", stops: d3.range(101).map((/** @type {number} */ i) => i / 200) },
    { name: "burst", key: "burst", stops: d3.range(1, 20.5, 0.5) },
    { name: "rtt", key: "rtt_ms", stops: d3.range(0, 1010, 10) },
    {
        name: "rate",
        key: "rate_bps",
        stops: [...[1e5, 1e6].flatMap(decade => [1, 1.5, 2, 3, 4, 5, 6, 8].map(m => m * decade)),
            1e7, 2e7, "off"],
    },
];

/**
 * Throws the server's reason for a refusal.
 * @param {string} method @param {string} path
 */
async function ask(method, path) {
    const headers = { "X-Darn-Token": location.hash.slice(1) || "none" };
    const response = await fetch(path, { method, headers }).catch(() => {
        throw new Error("darn no longer answers; this is the last that it sent");
    });
    if (!response.ok)
        throw new Error(await response.text());
    return response;
}

/**
 * Returns a function that shows the link's present settings.
 * @param {D3} parent @returns {(settings: Fields) => void}
 */
function addSliders(parent) {
    const tiles = parent.append("div").attr("class", "tiles");
    const refusal = parent.append("p").attr("role", "alert");
    const updates = SLIDERS.map(({ name, key, stops }) => {
        const tile = tiles.append("label").attr("class", "tile")
            .text(capitalised(settingName(key)));
        const output = tile.append("output");
        const input = tile.append("input").attr("type", "range").attr("name", name)
            .attr("max", stops.length - 1).attr("aria-label", settingName(key));
        const chosen = () => stops[input.property("valueAsNumber")];
        /** @param {unknown} value */
        const label = value =>
            output.text(value === "off" ? "no limit" : formatSetting(key, value));
        let heldUntil = 0; // an answer already on its way must not move the slider back
        input.on("input", () => {
            heldUntil = Infinity;
            label(chosen());
        });
        input.on("change", async () => {
            refusal.text("");
            await ask("POST", `settings?name=${name}&value=${chosen()}`)
                .catch(error => refusal.text(error.message));
            heldUntil = Date.now() + POLL_MS / 2;
        });
        return (/** @type {Fields} */ settings) => {
            if (Date.now() < heldUntil && !input.property("disabled"))
                return;
            const value = settings[key];
            const isScripted =
                name === "rate" && (settings.capacity_trace || settings.rate_schedule);
            const stop = stops.findIndex((/** @type {any} */ at) => at === value || at > value);
            input.property("value", stop < 0 ? stops.length - 1 : stop)
                .property("disabled", Boolean(isScripted));
            label(isScripted ? "varies" : value);
        };
    });
    return settings => updates.forEach(update => update(settings));
}

/**
 * What the link did over the last few seconds.
 * @param {Timeline} timeline @returns {string[][]}
 */
function linkHeadline({ samples }) {
    const recent = samples.slice(-MEASURED_SECONDS - 1);
    if (recent.length < 2)
        return [];
    const [first, last] = [recent[0], recent[recent.length - 1]];
    /** @param {string} counter */
    const gain = counter => last.forward[counter] - first.forward[counter];
    /** @param {string} counter */
    const share = counter => gain("sent_packets") > 0
        ? `${(100 * gain(counter) / gain("sent_packets")).toFixed(1)}%` : "no packets";
    const seconds = last.time_s - first.time_s;
    return [
        ["Measured loss", share("lost_packets")],
        ["Queue overflow", share("overflowed_packets")],
        ["Packets a second", (gain("sent_packets") / seconds).toFixed(0)],
        ["Delivered", `${(gain("delivered_bytes") * 8 / 1000 / seconds).toFixed(0)} kbit/s`],
    ];
}

/** @param {D3} parent */
function addDashboard(parent) {
    const trouble = parent.append("p").attr("role", "alert");
    const [sliders, headline] = [parent.append("div"), parent.append("div")];
    const controls = parent.append("div").attr("class", "controls");
    const charts = parent.append("div");
    /** @type {((settings: Fields) => void) | undefined} */
    let showSettings;
    let isPaused = false;
    let isPressed = false; // a redraw would take the chart from under a drag or a click
    charts.on("pointerdown", () => { isPressed = true; });
    window.addEventListener("pointerup", () => { isPressed = false; });

    /** @param {boolean} paused */
    const pause = paused => {
        isPaused = paused;
        button.text(paused ? "Go live" : "Pause");
    };
    const button = addButton(controls, "Pause", () => pause(!isPaused));
    /** @type {(timeline: Timeline, span: Span) => void} */
    const draw = (timeline, span) => drawTimeline(charts, timeline, span, zoomed => {
        pause(true);
        draw(timeline, zoomed);
    });

    const refresh = async () => {
        const { course: timeline, settings } = await (await ask("GET", "state")).json();
        if (settings) {
            showSettings = showSettings || addSliders(sliders);
            showSettings(settings);
        }
        addTiles(headline.text(""), settings ? linkHeadline(timeline) : headlineOf(timeline));
        if (!isPaused && !isPressed)
            draw(timeline, spanOf(timeline));
    };
    const poll = () => refresh().then(() => "", error => error.message).then(message => {
        trouble.text(message);
        setTimeout(poll, POLL_MS);
    });
    poll();
}
