// Steps through the views around a lost packet, in slow motion or by hand.
"use strict";

const STEP_MS = 450;
// Time to read, where something has happened.
const HAPPENING_MS = 1300;

class Replay {
    /** @param {Pane[]} panes */
    constructor(panes) {
        this.panes = panes;
        /** @type {View[]} none while the page is live */
        this.views = [];
        /** @type {Happening[][]} */
        this.stories = [];
        this.step = 0;
        this.timer = 0;
        this.scrubber = element(HTMLInputElement, "#scrubber input");
        this.scrubber.oninput = () => this.stopAt(this.scrubber.valueAsNumber);
        /** @type {[string, string[], () => void][]} */
        const controls = [
            ["#back", ["ArrowLeft", "PageUp"], () => this.stopAt(this.step - 1)],
            ["#forth", ["ArrowRight", "PageDown"], () => this.stopAt(this.step + 1)],
            ["#play", [" "], () => this.toggle()],
            ["#go-live", ["Escape"], () => this.open([])],
        ];
        for (const [button, keys, act] of controls) {
            element(HTMLElement, button).onclick = act;
            document.addEventListener("keydown", event => {
                if (!this.isOpen() || !keys.includes(event.key))
                    return;
                event.preventDefault();
                act();
            });
        }
    }

    isOpen() {
        return this.views.length > 0;
    }

    /** @param {View[]} views none, to close it */
    open(views) {
        this.views = views;
        const isOpen = document.body.classList.toggle("replaying", this.isOpen());
        for (const live of ["#live-buttons", "#knobs"])
            element(HTMLElement, live).hidden = isOpen;
        for (const own of ["#replay-buttons", "#scrubber"])
            element(HTMLElement, own).hidden = !isOpen;
        this.panes.forEach(pane => { pane.menu.disabled = isOpen; });
        clearTimeout(this.timer);
        if (!isOpen)
            return;
        this.stories = this.panes.map((_, i) => storyOf(views.map(view => view.panes[i])));
        this.scrubber.max = String(views.length - 1);
        this.playFrom(0);
    }

    /** @param {number} step */
    timeOf(step) {
        return this.views[step].time_ms - this.views[Math.min(1, this.views.length - 1)].time_ms;
    }

    /** @param {number} wanted */
    stopAt(wanted) {
        clearTimeout(this.timer);
        this.timer = 0;
        element(HTMLElement, "#play").textContent = "Play";
        const step = Math.min(Math.max(wanted, 0), this.views.length - 1);
        const view = this.views[step];
        this.scrubber.valueAsNumber = this.step = step;
        element(HTMLOutputElement, "#scrubber output").value =
            step === 0 ? "Just before the loss" : `${this.timeOf(step)} ms after the loss`;
        this.panes.forEach((pane, i) => {
            pane.draw(view, true);
            pane.showQuality(view.panes[i].frames.slice(-1));
            pane.tell(this.stories[i].filter(happening => happening.step <= step)
                .map(({ step: at, text }) => ({ time: `${this.timeOf(at)} ms`, text })));
        });
    }

    /** @param {number} step */
    playFrom(step) {
        this.stopAt(step);
        if (step >= this.views.length - 1)
            return;
        element(HTMLElement, "#play").textContent = "Pause";
        const hasNews = this.stories.flat().some(happening => happening.step === step);
        this.timer = setTimeout(() => this.playFrom(step + 1), hasNews ? HAPPENING_MS : STEP_MS);
    }

    toggle() {
        if (this.timer)
            this.stopAt(this.step);
        else
            this.playFrom((this.step + 1) % this.views.length);
    }
}
