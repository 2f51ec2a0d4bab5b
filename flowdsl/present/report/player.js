// The time slider and the play button. A time of null stands for the whole run.

const FRAMES_A_SECOND = { least: 2, most: 20 };
const PLAY_SECONDS = 15;

class Player {
  constructor(onTime) {
    Object.assign(this, { onTime, slider: byId("slider"), button: byId("play"), times: [0], place: 0 });
    this.slider.oninput = () => this.stopAt(Number(this.slider.value));
    this.button.onclick = () => (this.request ? this.stopAt(Math.floor(this.place)) : this.play());
    byId("whole").onclick = () => this.showWhole();
  }

  load(times) {
    this.times = times;
    this.slider.max = times.length - 1;
    this.showWhole();
  }

  showWhole() {
    this.stopAt(this.times.length - 1);
    this.onTime(null, this.times.length - 1);
  }

  seek(time) {
    this.stopAt(placeOf(this.times, time));
  }

  stopAt(place) {
    cancelAnimationFrame(this.request);
    this.request = 0;
    this.button.textContent = "Play";
    this.goTo(place);
  }

  /** A place between two frames lets the flow glide. */
  goTo(place) {
    const frame = Math.floor(place);
    const [time, next = time] = this.times.slice(frame, frame + 2);
    this.place = place;
    this.slider.value = frame;
    this.onTime(time + (place - frame) * (next - time), frame);
  }

  play() {
    const last = this.times.length - 1;
    const speed = clamp(last / PLAY_SECONDS, FRAMES_A_SECOND.least, FRAMES_A_SECOND.most) / 1000;
    const [from, started] = [this.place >= last ? 0 : this.place, performance.now()];
    const advance = () => {
      const place = from + (performance.now() - started) * speed;
      if (place >= last) return this.stopAt(last);
      this.goTo(place);
      this.request = requestAnimationFrame(advance);
    };
    this.button.textContent = "Pause";
    advance();
  }
}
