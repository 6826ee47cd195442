/** The middle of a frame, so that rounding cannot show its neighbour. */
const videoTimeOf = (frame) => (frame - FIRST + 0.5) / FACTS.fps;

/**
 * Which frame is showing. The overlay video sets the pace where it has a picture: its frame i is the input's
 * frame FIRST + i. Without it, or past the end of one that was cut short, the frames' true times do.
 */
class Clock {
  frame = FIRST;
  playing = false;
  speed = 1;
  videoFrames = 0;

  constructor(video, changed) {
    Object.assign(this, { video, changed });
    video.onloadedmetadata = () => this.attach(Math.round(video.duration * FACTS.fps));
    video.onseeked = () => this.behind && this.seek(this.frame);
    video.onerror = () => this.attach(0);
    if (FACTS.video) video.src = encodeURIComponent(FACTS.video);
  }

  attach(videoFrames) {
    this.videoFrames = videoFrames;
    this.seek(this.frame);
  }

  get filmed() {
    return this.frame - FIRST < this.videoFrames;
  }

  seek(frame) {
    this.frame = clamp(frame, FIRST, LAST);
    this.origin = { time: timeOf(this.frame), wall: performance.now() };
    if (this.filmed) {
      // A seek would abandon the one before, so that no picture came while the user scrubs. `onseeked` catches up.
      this.behind = this.video.seeking;
      if (!this.behind) this.video.currentTime = videoTimeOf(this.frame);
      this.video.playbackRate = this.speed;
    }
    if (this.filmed && this.playing) {
      this.video.play().catch((error) => {
        if (error.name !== "AbortError") this.play(false);
      });
    } else this.video.pause();
    this.changed();
  }

  play(playing) {
    this.playing = playing;
    cancelAnimationFrame(this.request);
    if (playing) this.request = requestAnimationFrame(() => this.tick());
    this.seek(this.frame);
  }

  setSpeed(speed) {
    this.speed = speed;
    this.seek(this.frame);
  }

  tick() {
    this.request = requestAnimationFrame(() => this.tick());
    if (this.filmed && this.video.seeking) return;
    const time = this.origin.time + (this.speed * (performance.now() - this.origin.wall)) / 1000;
    if (this.filmed ? this.video.ended : time >= END) {
      const following = FIRST + this.videoFrames;
      return this.seek(this.filmed && following <= LAST ? following : FIRST);
    }
    const shown = Math.min(Math.floor(this.video.currentTime * FACTS.fps), this.videoFrames - 1);
    const frame = this.filmed ? Math.min(FIRST + shown, LAST) : frameAt(time);
    if (frame === this.frame) return;
    this.frame = frame;
    this.changed();
  }
}
