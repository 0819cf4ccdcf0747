// A pane's newest frames, a column each, with a row for each GOB. An arrow leads from a GOB to the
// one that it was predicted from.
"use strict";

const MAP_COLUMNS = 14;

const PALETTE = Object.fromEntries(["correct", "repaired", "propagated", "concealed", "text"].map(
    name => [name, getComputedStyle(document.documentElement).getPropertyValue(`--${name}`)]));

/**
 * Leftwards, and bowed upwards by `rise`.
 * @param {CanvasRenderingContext2D} pen @param {number[]} ends @param {number} y
 * @param {number} rise @param {number} head its size
 */
function drawArrow(pen, [from, to], y, rise, head) {
    const bend = Math.min((from - to) / 2, 2 * rise);
    const slope = Math.atan2(-rise, bend);
    pen.beginPath();
    pen.moveTo(from, y);
    pen.bezierCurveTo(from - bend, y - 4 * rise / 3, to + bend, y - 4 * rise / 3, to, y);
    for (const side of [-0.5, 0.5]) {
        pen.moveTo(to, y);
        pen.lineTo(to + head * Math.cos(slope + side), y + head * Math.sin(slope + side));
    }
    pen.stroke();
}

/**
 * @param {CanvasRenderingContext2D} pen @param {Frame[]} frames @param {number} gob
 * @param {{width: number, height: number}} cell
 */
function drawReferences(pen, frames, gob, { width, height }) {
    const y = (gob + 0.74) * height;
    const size = Math.min(width, height);
    frames.forEach(({ distances }, i) => {
        const distance = distances[gob];
        const x = (MAP_COLUMNS - frames.length + i + 0.5) * width;
        // Where every frame reaches far back, as under ACK, only the newest arrow stands out.
        const isUsual = frames.slice(i + 1, i + 3).some(next => Number(next.distances[gob]) > 1);
        pen.globalAlpha = distance === 1 ? 0.6 : distance && isUsual ? 0.13 : 1;
        pen.lineWidth = size / (distance === 1 ? 20 : 11);
        if (distance === 0)
            pen.fillText("I", x, y);
        else if (distance === 1)
            drawArrow(pen, [x - 0.2 * width, x - 0.8 * width], y, 0, size / 5);
        else if (distance)
            drawArrow(pen, [x, x - distance * width], y, 0.58 * height, size / 3);
    });
    pen.globalAlpha = 1;
}

/** @param {HTMLCanvasElement} canvas @param {Frame[]} all */
function drawGobMap(canvas, all) {
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    const frames = all.slice(-MAP_COLUMNS);
    const gobs = Math.max(1, ...frames.map(frame => frame.states.length));
    const cell = { width: canvas.width / MAP_COLUMNS, height: canvas.height / gobs };
    const gap = Math.max(1, Math.round(cell.width / 16));
    pen.clearRect(0, 0, canvas.width, canvas.height);
    frames.forEach((frame, i) => frame.states.forEach((state, gob) => {
        pen.fillStyle = PALETTE[state];
        pen.fillRect(Math.round((MAP_COLUMNS - frames.length + i) * cell.width),
            Math.round(gob * cell.height),
            Math.round(cell.width) - gap, Math.round(cell.height) - gap);
    }));
    pen.fillStyle = pen.strokeStyle = PALETTE.text;
    pen.font = `bold ${0.7 * Math.min(cell.height, 1.4 * cell.width)}px serif`;
    pen.textAlign = "center";
    pen.lineCap = "round";
    for (let gob = 0; gob < gobs; gob++)
        drawReferences(pen, frames, gob, cell);
}
