// Paints a picture's three planes on a canvas.
"use strict";

const BT_709 = 1;

/**
 * The slow way, for a browser or an address that does not get WebCodecs.
 * @param {Uint8Array} planes @param {Format} format
 */
function toImageData(planes, { width, height, matrix, full_range: isFull }) {
    const [red, blue] = matrix === BT_709 ? [0.2126, 0.0722] : [0.299, 0.114];
    const [black, lumaGain, chromaGain] = isFull ? [0, 1, 2] : [16, 255 / 219, 510 / 224];
    const chromaWidth = Math.ceil(width / 2);
    const chromaSize = chromaWidth * Math.ceil(height / 2);
    const image = new ImageData(width, height);
    const { data } = image;
    for (let y = 0, at = 0; y < height; y++) {
        for (let x = 0; x < width; x++, at++) {
            const chroma = width * height + (y >> 1) * chromaWidth + (x >> 1);
            const luma = (planes[at] - black) * lumaGain;
            const moreBlue = (planes[chroma] - 128) * chromaGain * (1 - blue);
            const moreRed = (planes[chroma + chromaSize] - 128) * chromaGain * (1 - red);
            data[4 * at] = luma + moreRed;
            data[4 * at + 1] = luma - (red * moreRed + blue * moreBlue) / (1 - red - blue);
            data[4 * at + 2] = luma + moreBlue;
            data[4 * at + 3] = 255;
        }
    }
    return image;
}

/** @param {HTMLCanvasElement} canvas @param {Uint8Array} planes @param {Format} format */
function paintScreen(canvas, planes, format) {
    const { width, height, matrix, full_range: fullRange } = format;
    if (canvas.width !== width || canvas.height !== height)
        Object.assign(canvas, { width, height });
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d", { alpha: false }));
    const VideoFrame = Reflect.get(window, "VideoFrame");
    if (!VideoFrame) {
        pen.putImageData(toImageData(planes, format), 0, 0);
        return;
    }
    const frame = new VideoFrame(planes, {
        format: "I420", codedWidth: width, codedHeight: height, timestamp: 0,
        colorSpace: {
            matrix: matrix === BT_709 ? "bt709" : "smpte170m",
            primaries: "bt709", transfer: "iec61966-2-1", fullRange,
        },
    });
    pen.drawImage(frame, 0, 0);
    frame.close();
}
