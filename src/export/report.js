const [frame, play, seek, place] = ["frame", "play", "seek", "place"].map((id) => document.getElementById(id));
let timer = null;

function show(index) {
  seek.value = index;
  frame.src = pictures[index];
  place.textContent = `${index + 1} / ${pictures.length}`;
}

function setPlaying(playing) {
  clearInterval(timer);
  const advance = () => show((seek.valueAsNumber + 1) % pictures.length);
  timer = playing ? setInterval(advance, 1000 / framesASecond) : null;
  play.textContent = playing ? "Pause" : "Play";
}

play.addEventListener("click", () => setPlaying(timer === null));
seek.addEventListener("input", () => {
  setPlaying(false);
  show(seek.valueAsNumber);
});
// The first frame of a run from rest is blank, so the page opens in the middle.
show(Math.floor(pictures.length / 2));
