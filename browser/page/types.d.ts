// What the page's scripts pass to each other, and the parts of the web's interfaces that this
// TypeScript does not know yet.

interface Settings {
    call: boolean;
    stun: string | null;
    latency_us: number;
    hold: boolean;
}

interface OwnStatus {
    video: boolean;
    muted: boolean;
    away: boolean;
}

interface PeerStatus {
    connected: boolean;
    video: boolean;
    muted: boolean;
    ended: boolean;
}

/** Totals since the stream began, and two times in milliseconds. */
interface Reception {
    packets: number;
    lostPackets: number;
    rtt: number;
    playoutDelay: number;
}

interface ShownFrame {
    frame: number;
    timestamp: number;
    fresh: boolean;
    damaged: boolean;
}

interface PlaneLayout {
    offset: number;
    stride: number;
}

declare class VideoFrame {
    constructor(data: BufferSource, init: object);
    readonly format: string | null;
    readonly timestamp: number;
    readonly visibleRect: DOMRectReadOnly;
    copyTo(destination: BufferSource, options: { layout: PlaneLayout[] }): Promise<unknown>;
    close(): void;
}

declare class EncodedVideoChunk {
    constructor(init: { type: "key" | "delta"; timestamp: number; data: BufferSource });
}

declare class VideoDecoder {
    constructor(init: { output: (frame: VideoFrame) => void; error: (error: Error) => void });
    readonly state: "unconfigured" | "configured" | "closed";
    configure(config: object): void;
    decode(chunk: EncodedVideoChunk): void;
    close(): void;
}

declare class MediaStreamTrackGenerator extends MediaStreamTrack {
    constructor(init: { kind: "video" });
    readonly writable: WritableStream<VideoFrame>;
}

declare class RTCRtpScriptTransform {
    constructor(worker: Worker, options: object);
}

interface RTCRtpSender {
    transform: RTCRtpScriptTransform | null;
}

interface RTCRtpReceiver {
    transform: RTCRtpScriptTransform | null;
    jitterBufferTarget: number | null;
}

interface RTCEncodedAudioFrameMetadata {
    receiveTime?: number;
}

interface Transformer {
    options: { side: "in" | "out"; settings: Settings };
    readable: ReadableStream<RTCEncodedAudioFrame>;
    writable: WritableStream<RTCEncodedAudioFrame>;
}

interface HTMLMediaElement {
    setSinkId?: (id: string) => Promise<void>;
}

declare namespace WebAssembly {
    class Suspending {
        constructor(wait: Function);
    }
    function promising(run: unknown): (...values: number[]) => Promise<number>;
}
