// One GOB's H.264 decoder, on WebCodecs. It gives the picture of the unit that it took last.

// Hardware may hold pictures back, and refuse those with a slice missing.
const CONFIG = {
    codec: "avc1.640034",
    optimizeForLatency: true,
    hardwareAcceleration: "prefer-software",
};
const PATIENCE_MS = 1000;

export class Decoder {
    constructor() {
        /** @type {VideoDecoder | null} */
        this.decoder = null;
        this.serial = 0;
        /** @type {Promise<VideoFrame | null>} */
        this.newest = Promise.resolve(null);
        /** @type {(frame: VideoFrame | null) => void} */
        this.deliver = () => {};
    }

    open() {
        /** @type {VideoDecoder} */
        const decoder = new VideoDecoder({
            output: (frame) =>
                frame.timestamp === this.serial ? this.deliver(frame) : frame.close(),
            error: () => decoder === this.decoder && this.close(),
        });
        decoder.configure(CONFIG);
        return decoder;
    }

    close() {
        if (this.decoder && this.decoder.state !== "closed") this.decoder.close();
        this.decoder = null;
        this.deliver(null);
    }

    /** @param {Uint8Array} data @param {boolean} isIdr */
    decode(data, isIdr) {
        this.deliver(null);
        this.newest.then((untaken) => untaken && untaken.close());
        this.newest = new Promise((resolve) => (this.deliver = resolve));
        try {
            this.decoder = this.decoder || this.open();
            const type = isIdr ? "key" : "delta";
            this.decoder.decode(new EncodedVideoChunk({ type, timestamp: ++this.serial, data }));
            return true;
        } catch (error) {
            this.close();
            return false;
        }
    }

    /**
     * Copies the picture into memory, and returns whether there was one of this size.
     * @param {{width: number, height: number, layout: PlaneLayout[], samples: Uint8Array}} picture
     */
    async take({ width, height, layout, samples }) {
        const timer = setTimeout(() => this.close(), PATIENCE_MS);
        const frame = await this.newest;
        clearTimeout(timer);
        if (!frame) return false;
        const { visibleRect: size, format } = frame;
        const fits = format === "I420" && size.width === width && size.height === height;
        if (fits) await frame.copyTo(samples, { layout });
        frame.close();
        return fits;
    }
}
