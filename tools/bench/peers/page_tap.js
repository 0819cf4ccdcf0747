// Runs before Darn's own page. It leads the page's connection through the relay, and keeps each
// frame that the page gives to its video element.
"use strict";

/** @type {{bytes: Uint8Array, time: number, timestamp: number}[]} */
const tapped = [];
/** @type {Map<number, object>} what Darn's receiver said of each frame, by its timestamp */
const shownFrames = new Map();

/** @param {string} sdp @param {number} port */
const withOnlyCandidate = (sdp, port) =>
    sdp
        .replace(/a=candidate:.*\r\n/g, "")
        .replace(/a=mid:.*\r\n/, `$&a=candidate:1 1 udp 2130706431 127.0.0.1 ${port} typ host\r\n`);

/** @param {number} senderPort @param {number} receiverPort */
function goThroughRelay(senderPort, receiverPort) {
    const direct = fetch;
    window.fetch = async (path, options) => {
        if (!options || typeof options.body !== "string" || !options.body.startsWith("v=0"))
            return direct(path, options);
        const body = withOnlyCandidate(options.body, senderPort);
        const answer = await direct(path, { ...options, body });
        return new Response(withOnlyCandidate(await answer.text(), receiverPort), answer);
    };
}

/** @param {MediaStreamTrack} track */
async function keepFrames(track) {
    const Processor = Reflect.get(window, "MediaStreamTrackProcessor");
    for await (const frame of new Processor({ track, maxBufferSize: 30 }).readable) {
        const time = performance.timeOrigin + performance.now();
        const bytes = new Uint8Array(frame.allocationSize());
        await frame.copyTo(bytes);
        tapped.push({ bytes, time, timestamp: frame.timestamp });
        frame.close();
    }
}

/** @param {string} origin */
async function postTapped(origin) {
    const times = tapped.map(({ time, timestamp }) => ({
        time,
        shown: shownFrames.get(timestamp) || null,
    }));
    const frames = new Blob(tapped.map((frame) => frame.bytes));
    for (const [path, body] of Object.entries({ frames, times: JSON.stringify(times) }))
        await fetch(`${origin}/${path}`, { method: "POST", mode: "no-cors", body });
}

window.Worker = class extends Worker {
    /** @param {string} script @param {WorkerOptions} [options] */
    constructor(script, options) {
        super(script, options);
        this.addEventListener("message", ({ data: { shown } }) => {
            if (shown) shownFrames.set(shown.timestamp, shown);
        });
    }
};

document.addEventListener("loadstart", ({ target }) => {
    if (target instanceof HTMLVideoElement && target.srcObject instanceof MediaStream)
        keepFrames(target.srcObject.getTracks()[0].clone());
}, true);
