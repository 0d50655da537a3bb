// Reports what the user does as events, and keeps each slider and its box in step.
"use strict";

const SLIDER_MS = 80, TYPING_MS = 700;
const upload = document.getElementById("upload");
const examples = document.getElementById("examples");
const waiting = new Map();

const send = (name, value) => Shiny.setInputValue(name, value, { priority: "event" });

function later(key, delay, action) {
  clearTimeout(waiting.get(key)?.timer);
  const now = () => { clearTimeout(timer); waiting.delete(key); action(); };
  const timer = setTimeout(now, delay);
  waiting.set(key, { timer, now });
}

function changed(control, input, delay) {
  const box = control.querySelector("input, select"), slider = control.querySelector("[type=range]");
  box.dataset.sent ??= box.defaultValue;
  if (slider) {
    const stops = JSON.parse(slider.dataset.stops);
    if (input === slider) box.value = stops[slider.value];
    const text = box.value || control.dataset.start, order = box.type === "date" ? String : Number;
    const place = stops.findIndex(stop => order(stop) >= order(text));
    if (text) slider.value = place < 0 ? slider.max : place;
    slider.setAttribute("aria-valuetext", text || box.placeholder);
  }
  later(control.dataset.name, delay, () => {
    if (box.value === box.dataset.sent || !box.isConnected) return;
    box.dataset.sent = box.value;
    send("change", { name: control.dataset.name, text: box.value });
  });
}

document.addEventListener("input", ({ target }) => {
  const control = target.closest(".control");
  // Half a word would only bring an error, so words wait for Enter or Tab.
  if (control?.matches(".number, .date")) {
    changed(control, target, target.type === "range" ? SLIDER_MS : TYPING_MS);
  }
});

document.addEventListener("change", ({ target }) => {
  const control = target.closest(".control");
  if (control && !["range", "date"].includes(target.type)) changed(control, target, 0);
  if (target.name === "view") send("view", target.value);
  if (target === examples && target.value) pick(target.value);
});

function pick(example) {
  examples.value = example;
  upload.closest(".input-group").querySelector("[type=text]").value = "";
  send("example", example);
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button, a");
  if (!button) return;
  [...waiting.values()].forEach(({ now }) => now());
  const { event, value, copy } = button.dataset;
  if (button.id === "browse") upload.click();
  else if (event === "example") pick(value);
  else if (event) send(event, Number(value));
  if (copy) {
    navigator.clipboard.writeText(document.getElementById(copy).textContent).then(() => {
      button.textContent = "Copied";
      setTimeout(() => { button.textContent = "Copy"; }, 1500);
    });
  }
});

// This comes before Shiny's own listener, so that a file past the limit is never sent.
document.addEventListener("change", event => {
  if (event.target !== upload) return;
  examples.value = "";
  const bytes = [...upload.files].reduce((sum, file) => sum + file.size, 0);
  if (bytes > Number(document.getElementById("limit").dataset.bytes)) {
    event.stopPropagation();
    upload.value = "";
    send("too_large", bytes);
  }
}, true);

for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, event => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    document.body.classList.toggle("dropping", name === "dragover");
    if (name !== "drop") return;
    upload.files = event.dataTransfer.files;
    upload.dispatchEvent(new Event("change", { bubbles: true }));
  }, true);
}

// A part that is drawn again keeps the focus, and its height until its pictures are there.
$(document).on("shiny:value", ({ target }) => {
  const focused = target.contains(document.activeElement) && document.activeElement.id;
  target.style.minHeight = `${target.offsetHeight}px`;
  new MutationObserver((_, observer) => {
    observer.disconnect();
    if (focused) (document.getElementById(focused) ?? document.getElementById("lead")).focus();
  }).observe(target, { childList: true });
  setTimeout(() => { target.style.minHeight = ""; }, 150);
});

$(document).on("shiny:disconnected", () => document.body.classList.add("gone"));
