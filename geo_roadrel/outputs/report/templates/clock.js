// The control for the hour. Each of the clock's themes has columns of hours, and a row's shade is the number that have passed.

function setHour(clock, hour) {
  for (const theme of clock.themes) {
    const last = theme.hours.length;
    // The shades come in the order of drawing, the latest first. An hour that never comes is null.
    const rows = theme.timed.map((timed, row) => (timed ? last - theme.hours.filter((column) => column[row] !== null && column[row] <= hour).length : -1));
    if (rows.some((shade, row) => shade !== theme.rows?.[row])) Object.assign(theme, { rows, drawn: null });
  }
}

function makeClock(clock, words, repaint) {
  const panel = document.getElementById("clock"), slider = panel.querySelector("input");
  const [now, caption] = panel.querySelectorAll("output");
  const hourText = (hour) => words.hour.replace("{hour}", hour.toLocaleString("en", { maximumFractionDigits: 2 }));
  const span = clock.last - clock.first, step = span > 48 ? 1 : span > 6 ? 0.5 : 0.25;
  Object.assign(slider, { min: Math.floor(clock.first / step) * step, max: Math.ceil(clock.last / step) * step, step });
  const marks = clock.marks.filter((hour) => hour >= slider.min && hour <= slider.max);
  const buttons = marks.map((hour) => makeButton(hourText(hour), () => { slider.value = hour; slider.oninput(); }));
  slider.after(...buttons);

  function read() {
    const hour = Number(slider.value);
    setHour(clock, hour);
    now.textContent = hourText(hour);
    slider.setAttribute("aria-valuetext", now.textContent);
    caption.textContent = clock.captions.filter(([from]) => from <= hour).pop()?.[1] || "";
    buttons.forEach((button, i) => button.setAttribute("aria-pressed", marks[i] === hour));
  }

  // A drag sends more events than a large network can be drawn for, so each frame draws only the last.
  let waiting = 0;
  slider.oninput = () => {
    cancelAnimationFrame(waiting);
    waiting = requestAnimationFrame(() => { read(); repaint(); });
  };
  slider.value = clock.shown;
  read();
  return panel;
}
