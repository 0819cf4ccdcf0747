// Darn's receiver, as the WebAssembly module that browser/wasm/host.h describes.
import { Decoder } from "./decoder.js";

const MAX_DATAGRAM_BYTES = 1500;
const HIGH_DEFINITION_LINES = 577;
// The matrices of ITU-T H.273 that WebCodecs has names for.
const MATRICES = new Map([[1, "bt709"], [5, "bt470bg"], [6, "smpte170m"]]);

/**
 * @typedef {object} Outputs
 * @property {(datagram: Uint8Array) => void} send
 * @property {(picture: VideoFrame, shown: ShownFrame) => void} show takes the picture
 * @property {(reception: Reception) => void} report
 */

/** Reads a darn_picture.
 * @param {WebAssembly.Memory} memory @param {number} address */
function pictureAt(memory, address) {
    const words = new Uint32Array(memory.buffer, address, 14);
    const [width, height, start] = words;
    const layout = [2, 6, 10].map((at) => ({ offset: words[at] - start, stride: words[at + 1] }));
    const size = layout[2].offset + layout[2].stride * Math.ceil(height / 2);
    return { width, height, layout, samples: new Uint8Array(memory.buffer, start, size) };
}

/**
 * @param {ReturnType<typeof pictureAt>} picture @param {number} shape its width over its height
 * @param {number} matrix @param {boolean} fullRange
 */
function toVideoFrame({ width, height, layout, samples }, shape, matrix, fullRange) {
    const usual = height >= HIGH_DEFINITION_LINES ? "bt709" : "smpte170m";
    const name = MATRICES.get(matrix) || usual;
    return new VideoFrame(samples, {
        format: "I420",
        codedWidth: width,
        codedHeight: height,
        displayWidth: Math.max(Math.round(shape * height), 1),
        displayHeight: height,
        layout,
        timestamp: Math.round(1000 * performance.now()),
        colorSpace: { matrix: name, primaries: "bt709", transfer: "iec61966-2-1", fullRange },
    });
}

/** @param {Outputs} outputs @param {() => WebAssembly.Memory} memory */
function hostFunctions(outputs, memory) {
    /** @type {Record<number, Decoder>} */
    const decoders = {};
    let opened = 0;
    /** @type {(address: number, size: number) => Uint8Array} */
    const bytesAt = (address, size) => new Uint8Array(memory().buffer, address, size);
    /** @type {Record<string, (...values: number[]) => unknown>} */
    const functions = {
        now: () => performance.now(),
        send: (address, size) => outputs.send(bytesAt(address, size).slice()),
        show(address, shape, matrix, fullRange, frame, fresh, damaged) {
            const picture = toVideoFrame(pictureAt(memory(), address), shape, matrix, !!fullRange);
            const { timestamp } = picture;
            outputs.show(picture, { frame, timestamp, fresh: !!fresh, damaged: !!damaged });
        },
        report: (packets, lostPackets, rtt, playoutDelay) =>
            outputs.report({ packets, lostPackets, rtt, playoutDelay }),
        openDecoder() {
            decoders[++opened] = new Decoder();
            return opened;
        },
        closeDecoder(id) {
            decoders[id].close();
            delete decoders[id];
        },
        decode: (id, address, size, isIdr) => decoders[id].decode(bytesAt(address, size), !!isIdr),
        takePicture: (id, address) => decoders[id].take(pictureAt(memory(), address)),
    };
    return { ...functions, takePicture: new WebAssembly.Suspending(functions.takePicture) };
}

/** No call may be made while `replay` or `drive` has not finished.
 * @param {Outputs} outputs */
export async function loadReceiver(outputs) {
    // The C library needs the system only to print a failed assertion.
    const system = new Proxy({}, {
        get: () => () => {
            throw Error("the receiver has failed");
        },
    });
    const { instance } = await WebAssembly.instantiateStreaming(fetch("receiver.wasm"), {
        host: /** @type {any} */ (hostFunctions(outputs, () => memory)),
        wasi_snapshot_preview1: system,
    });
    const memory = /** @type {WebAssembly.Memory} */ (instance.exports.memory);
    const module = /** @type {Record<string, (...values: number[]) => number>} */ (
        instance.exports
    );
    module._initialize();
    const datagramAt = module.allocate(MAX_DATAGRAM_BYTES);
    return {
        /** @param {Uint8Array} recording */
        async replay(recording) {
            const address = module.allocate(recording.length);
            new Uint8Array(memory.buffer).set(recording, address);
            return (await WebAssembly.promising(module.replay)(address, recording.length)) >>> 0;
        },
        /** @param {Settings} settings */
        restart(settings) {
            const [seed] = crypto.getRandomValues(new Int32Array(1));
            module.restart(settings.latency_us, Number(settings.hold), seed);
        },
        /** @param {Uint8Array} datagram @param {number} arrivedAt */
        receive(datagram, arrivedAt) {
            if (datagram.length > MAX_DATAGRAM_BYTES) return;
            new Uint8Array(memory.buffer).set(datagram, datagramAt);
            module.receive(datagramAt, datagram.length, arrivedAt);
        },
        drive: WebAssembly.promising(module.drive),
    };
}
