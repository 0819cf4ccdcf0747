// The camera, microphone and shared screen, and which of them is sent.

const CAMERA = { width: { ideal: 1280 }, height: { ideal: 720 }, frameRate: { ideal: 30 } };
const BLANK_INTERVAL_MS = 200;

/** @param {"camera" | "microphone"} device @param {unknown} error */
function explain(device, error) {
    const without = `Until then they cannot ${device === "camera" ? "see" : "hear"} you.`;
    const name = error instanceof Error ? error.name : "";
    if (name === "NotAllowedError" || name === "SecurityError")
        return `The ${device} is blocked. Allow it beside the address bar, and then turn it on ` +
            `here. ${without}`;
    if (name === "NotFoundError" || name === "OverconstrainedError")
        return `No ${device} was found. Plug one in, and then turn it on here. ${without}`;
    return `The ${device} would not start. Close any program that is using it, and then turn it ` +
        `on here. ${without}`;
}

/** A black picture replaces the last one at the other end, and keeps a recording there in time.
 * @param {MediaStreamTrack} like */
function blankTrack(like) {
    const { width = 640, height = 360 } = like.getSettings();
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    const context = canvas.getContext("2d");
    const [track] = canvas.captureStream().getTracks();
    const timer = setInterval(() => {
        if (context) context.fillRect(0, 0, width, height);
        if (track.readyState === "ended") clearInterval(timer);
    }, BLANK_INTERVAL_MS);
    return track;
}

export class Devices {
    /** @param {() => void} changed @param {(topic: string, text: string) => void} tell */
    constructor(changed, tell) {
        this.changed = changed;
        this.tell = tell;
        /** @type {Record<"camera" | "microphone" | "screen" | "blank", MediaStreamTrack | null>} */
        this.tracks = { camera: null, microphone: null, screen: null, blank: null };
        /** @type {Record<"camera" | "microphone", string | undefined>} */
        this.chosen = { camera: undefined, microphone: undefined };
        this.isMuted = false;
        this.isClosed = false;
    }

    /** What the user is showing, if anything. */
    get picture() {
        return this.tracks.screen || this.tracks.camera;
    }

    get video() {
        return this.picture || this.tracks.blank;
    }

    /** @param {"camera" | "microphone" | "screen"} name @param {MediaStreamTrack | null} track */
    put(name, track) {
        const old = this.tracks[name];
        if (old && name !== "microphone" && !this.tracks.blank) this.tracks.blank = blankTrack(old);
        if (old) old.stop();
        this.tracks[name] = track;
        if (track) track.onended = () => this.lose(name);
        if (this.tracks.microphone) this.tracks.microphone.enabled = !this.isMuted;
        if (this.isClosed) this.close();
        this.changed();
    }

    /** @param {"camera" | "microphone" | "screen"} name */
    lose(name) {
        this.put(name, null);
        if (name !== "screen") this.tell(name, `The ${name} has stopped. Choose another, or turn ` +
            "it on again.");
    }

    /** @param {...("camera" | "microphone")} names */
    async request(...names) {
        /** @param {"camera" | "microphone"} name @param {object} wishes */
        const ask = (name, wishes) =>
            names.includes(name) &&
            { ...wishes, deviceId: this.chosen[name] && { exact: this.chosen[name] } };
        const wanted = { video: ask("camera", CAMERA), audio: ask("microphone", {}) };
        for (const track of (await navigator.mediaDevices.getUserMedia(wanted)).getTracks()) {
            const name = track.kind === "video" ? "camera" : "microphone";
            this.put(name, track);
            this.tell(name, "");
        }
    }

    /** @param {"camera" | "microphone"} name @param {string} [id] */
    async open(name, id) {
        this.chosen[name] = id || this.chosen[name];
        this.put(name, null); // a phone opens only one camera at a time
        await this.request(name).catch((error) => {
            this.chosen[name] = undefined;
            this.tell(name, explain(name, error));
        });
    }

    /** One question covers both. If that fails, either may still work alone. */
    async openBoth() {
        this.isClosed = false;
        await this.request("camera", "microphone").catch(async () => {
            await this.open("microphone");
            await this.open("camera");
        });
    }

    async toggleCamera() {
        if (this.tracks.camera) this.put("camera", null);
        else await this.open("camera");
    }

    async toggleMicrophone() {
        const { microphone } = this.tracks;
        this.isMuted = !!microphone && !this.isMuted;
        if (!microphone) return this.open("microphone");
        microphone.enabled = !this.isMuted;
        this.changed();
    }

    async toggleScreen() {
        if (this.tracks.screen) return this.put("screen", null);
        try {
            const [track] = (await navigator.mediaDevices.getDisplayMedia()).getVideoTracks();
            track.contentHint = "detail";
            this.put("screen", track);
        } catch (error) {
            const isDeclined = error instanceof Error && error.name === "NotAllowedError";
            if (!isDeclined) this.tell("screen", "The screen cannot be shared.");
        }
    }

    close() {
        for (const track of Object.values(this.tracks)) if (track) track.stop();
        this.tracks = { camera: null, microphone: null, screen: null, blank: null };
        this.isClosed = true;
    }
}
