// The page's end of worker.js: Darn's own picture, as a track that a video element can show.

const NEEDS = ["VideoDecoder", "RTCRtpScriptTransform", "MediaStreamTrackGenerator"];
const START_PATIENCE_MS = 15000;

export class DarnPicture {
    /** @param {ArrayBuffer} trial */
    constructor(trial) {
        this.track = new MediaStreamTrackGenerator({ kind: "video" });
        this.worker = new Worker("worker.js", { type: "module" });
        /** @type {string | null} why it cannot be used, or no longer */
        this.failure = null;
        this.frames = 0;
        this.damagedFrames = 0;
        /** @type {Reception} */
        this.reception = { packets: 0, lostPackets: 0, rtt: 0, playoutDelay: 0 };
        this.settled = new Promise((resolve) => {
            const timer = setTimeout(() => take({ failure: "it is too slow" }), START_PATIENCE_MS);
            /** @param {{failure?: string, reception?: Reception, shown?: ShownFrame}} news */
            const take = ({ failure, reception, shown }) => {
                if (failure) this.stop(failure);
                this.reception = reception || this.reception;
                this.frames += shown ? 1 : 0;
                this.damagedFrames += shown && shown.damaged ? 1 : 0;
                clearTimeout(timer);
                resolve(null);
            };
            this.worker.addEventListener("message", ({ data }) => take(data));
            this.worker.addEventListener("error", () => take({ failure: "its script failed" }));
        });
        const screen = this.track.writable;
        this.worker.postMessage({ trial, screen }, [/** @type {any} */ (screen)]);
    }

    /** @param {string} failure */
    stop(failure) {
        this.failure = failure;
        this.worker.terminate();
    }

    /** @param {RTCRtpTransceiver} carrier @param {Settings} settings */
    attach({ sender, receiver }, settings) {
        receiver.transform = new RTCRtpScriptTransform(this.worker, { side: "in", settings });
        sender.transform = new RTCRtpScriptTransform(this.worker, { side: "out", settings });
    }
}

/**
 * Gives the picture once the browser has passed the trial, or else the reason for doing without.
 * @param {() => Promise<ArrayBuffer>} fetchTrial
 * @returns {Promise<DarnPicture | string>}
 */
export async function startDarnPicture(fetchTrial) {
    if (new URLSearchParams(location.search).has("plain")) return "the link asks for that";
    if (!NEEDS.every((name) => Reflect.get(window, name)) || !WebAssembly.Suspending)
        return "this browser cannot run Darn's receiver";
    try {
        if (!(await fetch("receiver.wasm", { method: "HEAD" })).ok)
            return "the other party's Darn was built without its receiver for browsers";
        const picture = new DarnPicture(await fetchTrial());
        await picture.settled;
        return picture.failure ? `this browser failed Darn's check (${picture.failure})` : picture;
    } catch (error) {
        return "Darn's receiver could not be loaded";
    }
}
