// One WebRTC call from the fake camera through the relay. It posts the frames and their times.
"use strict";

/** @type {{width: number, height: number, cell: number, frames: number, senderPort: number,
 *          receiverPort: number, codec: string, kbps: number, tuned: boolean,
 *          adapts: boolean}} */
const settings = JSON.parse(String(new URLSearchParams(location.search).get("settings")));

const now = () => performance.timeOrigin + performance.now();

/** @param {string} path @param {BodyInit} body */
const post = (path, body) => fetch(path, { method: "POST", body });

/** @param {() => boolean} isDone */
async function until(isDone) {
    while (!isDone()) await new Promise((resolve) => setTimeout(resolve, 50));
}

/**
 * Calls `see` with the top `rows` of each frame, or all of it. Times are in milliseconds.
 * @typedef {{bytes: Uint8Array, width: number, height: number, time: number,
 *            timestamp: number}} Tap
 * @param {MediaStreamTrack} track @param {(frame: Tap) => void} see @param {number} [rows]
 */
async function tap(track, see, rows) {
    const Processor = Reflect.get(window, "MediaStreamTrackProcessor"); // only Chromium has it
    for await (const frame of new Processor({ track, maxBufferSize: 30 }).readable) {
        const time = now();
        const { x, y, width, height } = frame.visibleRect;
        if (frame.format !== "I420") throw Error(`unexpected format: ${frame.format}`);
        const part = rows ? { rect: { x, y, width, height: rows } } : {};
        const bytes = new Uint8Array(frame.allocationSize(part));
        await frame.copyTo(bytes, part);
        see({ bytes, width, height, time, timestamp: frame.timestamp / 1000 });
        frame.close();
    }
}

/** Reads the barcode of clip.py. A camera frame is clean, so the check bits are passed over.
 * @param {Uint8Array} bytes */
function frameNumber(bytes) {
    const { cell, width } = settings;
    let number = 0;
    for (let bit = 0; bit < 14; bit++)
        number |= Number(bytes[(cell / 2) * width + (8.5 + bit) * cell] > 128) << bit;
    return number;
}

/** The connection's description, with the relay as its only candidate.
 * @param {RTCPeerConnection} connection @param {number} port */
function viaRelay(connection, port) {
    if (!connection.localDescription) throw Error("no description");
    const own = connection.localDescription.sdp.replace(/a=candidate:.*\r\n/g, "");
    return `${own}a=candidate:1 1 udp 2130706431 127.0.0.1 ${port} typ host\r\n`;
}

/** Limits all that is sent, repair included. Tuning also starts the rate estimate at the limit,
 * and holds it there if the link has no bottleneck to adapt to.
 * @param {string} sdp */
function limitRate(sdp) {
    const limited = sdp.replace(/c=IN .*\r\n/, `$&b=AS:${settings.kbps}\r\n`);
    if (!settings.tuned) return limited;
    const start = `x-google-start-bitrate=${settings.kbps}`;
    const held = settings.adapts ? start : `${start};x-google-min-bitrate=${settings.kbps}`;
    const [, type] = sdp.match(/m=video \S+ \S+ (\d+)/) || [];
    const parameters = `a=fmtp:${type} `;
    return limited.includes(parameters)
        ? limited.replace(parameters, `$&${held};`)
        : `${limited}${parameters}${held}\r\n`;
}

/** @param {RTCPeerConnection} sending @param {RTCPeerConnection} receiving */
async function connect(sending, receiving) {
    const transceiver = sending.addTransceiver("video", { direction: "sendonly" });
    const { codecs } = RTCRtpReceiver.getCapabilities("video") || { codecs: [] };
    const wanted = codecs.filter((codec) => codec.mimeType === `video/${settings.codec}`);
    if (wanted.length === 0) throw Error(`${settings.codec} is not offered`);
    const repair = codecs.filter((codec) => /rtx|red|fec/.test(codec.mimeType));
    transceiver.setCodecPreferences([...wanted, ...repair]);

    await sending.setLocalDescription();
    const offer = viaRelay(sending, settings.receiverPort);
    await receiving.setRemoteDescription({ type: "offer", sdp: offer });
    await receiving.setLocalDescription();
    const answer = limitRate(viaRelay(receiving, settings.senderPort));
    await sending.setRemoteDescription({ type: "answer", sdp: answer });
    const { sender } = transceiver;
    await sender.setParameters({
        ...sender.getParameters(),
        degradationPreference: settings.adapts ? "maintain-framerate" : "maintain-resolution",
    });
    await until(() => [sending, receiving].every((end) => end.connectionState === "connected"));
    return sender;
}

async function call() {
    const receiving = new RTCPeerConnection();
    const sender = await connect(new RTCPeerConnection(), receiving);
    /** @type {Tap[]} */
    const delivered = [];
    /** @type {{number: number, time: number, timestamp: number}[]} */
    const captured = [];

    // The camera starts only now, so that every run scores the same frames.
    const video = { width: settings.width, height: settings.height };
    const [camera] = (await navigator.mediaDevices.getUserMedia({ video })).getTracks();
    await post("/begin", "");
    // The camera loops, so the call ends a little before the clip does, or else as it starts again.
    const copy = camera.clone();
    let isOver = false;
    /** @param {Tap} frame */
    const capture = ({ bytes, time, timestamp }) => {
        const number = frameNumber(bytes);
        isOver = isOver || captured.some((earlier) => earlier.number > number);
        if (!isOver) captured.push({ number, time, timestamp });
        isOver = isOver || number >= settings.frames - 6;
    };
    await Promise.race([
        tap(receiving.getReceivers()[0].track, (frame) => isOver || delivered.push(frame)),
        tap(copy, capture, settings.cell),
        sender.replaceTrack(camera).then(() => until(() => isOver)),
    ]);
    camera.stop();
    copy.stop();

    // The camera's timestamps, moved onto the page's clock, are free of this thread's lag.
    const offset = Math.min(...captured.map((frame) => frame.time - frame.timestamp));
    const times = {
        captured: captured.map((frame) => [frame.number, frame.timestamp + offset]),
        delivered: delivered.map(({ time, width, height }) => [time, width, height]),
    };
    for (const { bytes } of delivered) await post("/frames", bytes);
    await post("/times", JSON.stringify(times));
}

call().catch((error) => post("/error", String(error)));
