// Runs Darn's receiver off the page's thread, between the two sides of the carrier: a stream that
// WebRTC takes for sound, and whose frames each hold one of Darn's datagrams.
import { loadReceiver } from "./receiver.js";

// Newer feedback says all that older does.
const MAX_WAITING_FEEDBACK = 3;
const MAX_WAITING_DATAGRAMS = 4096;
const MAX_SLEEP_MS = 1000;

/** @type {{datagram: Uint8Array, arrivedAt: number}[]} */
let arrivals = [];
/** @type {Settings | null} those of a new connection, until the receiver has started again */
let restartWith = null;
let wake = () => {};

/** @type {Uint8Array[]} */
let feedback = [];
let sendFeedback = () => {};

/** @param {Transformer} transformer */
async function receiveCarrier({ readable, options }) {
    arrivals = [];
    restartWith = options.settings;
    const reader = readable.getReader();
    for (let frame; (frame = (await reader.read()).value); wake()) {
        // The browser's own stamp is right even if this thread was busy.
        const arrivedAt = Math.min(frame.getMetadata().receiveTime || Infinity, performance.now());
        if (arrivals.length < MAX_WAITING_DATAGRAMS)
            arrivals.push({ datagram: new Uint8Array(frame.data), arrivedAt });
    }
}

/** Keeps the newest frame in hand, so that feedback need not wait.
 * @param {Transformer} side */
async function sendCarrier({ readable, writable }) {
    const reader = readable.getReader();
    const writer = writable.getWriter();
    /** @type {RTCEncodedAudioFrame | undefined} */
    let spare;
    const send = () => {
        const datagram = spare && feedback.shift();
        if (!spare || !datagram) return;
        spare.data = datagram.buffer;
        writer.write(spare).catch(() => {});
        spare = undefined;
    };
    sendFeedback = send;
    while ((spare = (await reader.read()).value)) if (sendFeedback === send) send();
}

/** @param {Awaited<ReturnType<typeof loadReceiver>>} receiver */
async function run(receiver) {
    while (!restartWith) await new Promise((resolve) => (wake = () => resolve(null)));
    for (;;) {
        if (restartWith) receiver.restart(restartWith);
        restartWith = null;
        for (const { datagram, arrivedAt } of arrivals.splice(0))
            receiver.receive(datagram, arrivedAt);
        const wait = (await receiver.drive()) - performance.now();
        if (wait <= 0 || arrivals.length > 0) continue;
        let timer;
        await new Promise((resolve) => {
            wake = () => resolve(null);
            timer = setTimeout(wake, Math.min(Math.ceil(wait), MAX_SLEEP_MS));
        });
        clearTimeout(timer);
    }
}

/** @param {{trial: ArrayBuffer, screen: WritableStream<VideoFrame>}} start */
async function start({ trial, screen }) {
    const writer = screen.getWriter();
    const receiver = await loadReceiver({
        send(datagram) {
            feedback = [...feedback, datagram].slice(-MAX_WAITING_FEEDBACK);
            sendFeedback();
        },
        show(picture, shown) {
            writer.write(picture).catch(() => picture.close());
            postMessage({ shown });
        },
        report: (reception) => postMessage({ reception }),
    });
    const digest = new DataView(trial).getUint32(0);
    if ((await receiver.replay(new Uint8Array(trial, 4))) !== digest)
        throw Error("its video decoder does not give exact pictures");
    postMessage({ ready: true });
    await run(receiver);
}

addEventListener("message", ({ data }) =>
    start(data).catch((error) => postMessage({ failure: error.message })),
);
addEventListener("rtctransform", (event) => {
    const transformer = /** @type {Transformer} */ (Reflect.get(event, "transformer"));
    // A side ends with its connection, in whatever way.
    (transformer.options.side === "in" ? receiveCarrier : sendCarrier)(transformer).catch(() => {});
});
