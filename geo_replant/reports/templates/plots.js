// The map that can be pointed at. Its data come from plot_map.py.
"use strict";
{
  const box = document.getElementById("plots");
  const data = JSON.parse(box.querySelector("script").textContent);
  const [choice, wanted, zoom, next, field, canvas, tip, legend] =
    ["select", "input[type=search]", "input[type=range]", "button", ".field", "canvas", ".tip", ".legend"]
      .map((part) => box.querySelector(part));
  const batches = data.has_batches ? data.factors[0] : { levels: [], codes: [] };
  const MARGIN = 10;
  const MOST_PIXELS = 16e6; // of a canvas, on phones
  let scale = 1;
  let end = 0;
  let own = []; // the rings of the marked plots
  let inSight = 0; // the one of those that a zoomed map shows
  const rings = data.corners.map((corners) => data.points.slice(end, (end += 2 * corners)));

  const trace = (pen, ring) => {
    pen.beginPath();
    for (let at = 0; at < ring.length; at += 2) pen.lineTo(MARGIN + ring[at] * scale, MARGIN + ring[at + 1] * scale);
    pen.closePath();
  };

  const middle = (ring, axis) =>
    MARGIN + (scale * 2 * ring.reduce((sum, value, at) => sum + (at % 2 === axis ? value : 0), 0)) / ring.length;

  const markedBatch = () => {
    const exact = batches.levels.indexOf(wanted.value);
    const typed = wanted.value.trim().toLowerCase();
    return exact >= 0 ? exact : batches.levels.findIndex((name) => name.toLowerCase() === typed);
  };

  const draw = () => {
    const layer = data.layers[choice.selectedIndex];
    const room = [box.clientWidth, 0.8 * innerHeight].map((pixels) => pixels - 2 * MARGIN - 2);
    scale = zoom.value * Math.min(room[0] / data.size[0], room[1] / data.size[1]);
    const [width, height] = data.size.map((steps) => Math.ceil(steps * scale) + 2 * MARGIN);
    const density = Math.min(devicePixelRatio, Math.sqrt(MOST_PIXELS / width / height));
    Object.assign(canvas, { width: width * density, height: height * density });
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    const pen = canvas.getContext("2d");
    pen.scale(density, density);
    const marked = markedBatch();
    const isMarked = (at) => marked >= 0 && batches.codes[data.owner[at]] === marked;
    const areSmall = (width * height) / rings.length < 150;
    pen.strokeStyle = "#ffffff90";
    rings.forEach((ring, at) => {
      pen.globalAlpha = marked < 0 || isMarked(at) ? 1 : 0.3;
      pen.fillStyle = layer.colours[layer.shades[data.owner[at]]] ?? data.blank;
      trace(pen, ring);
      pen.fill();
      if (!areSmall) pen.stroke();
    });
    Object.assign(pen, { globalAlpha: 1, strokeStyle: "#000", lineWidth: 2 });
    own = rings.filter((_, at) => isMarked(at));
    for (const ring of own) {
      trace(pen, ring);
      if (areSmall && own.length < 200) {
        pen.beginPath();
        pen.arc(middle(ring, 0), middle(ring, 1), MARGIN - 1, 0, 2 * Math.PI);
      }
      pen.stroke();
    }
    const [low, bar, high, status] = legend.children;
    [low.textContent, high.textContent] = layer.ends;
    bar.style.background = `linear-gradient(to right, ${layer.colours})`;
    const plots = batches.codes.filter((code) => code === marked).length;
    const missing = wanted.value.trim() ? "That name is not in the trial." : "";
    status.textContent = marked < 0 ? missing : `${batches.levels[marked]}: ${plots} plot${plots === 1 ? "" : "s"} marked`;
    keep("plots", { layer: layer.name, marked: wanted.value, zoom: zoom.value });
    next.hidden = zoom.value === "1" || own.length < 2;
  };

  const centreOn = (x, y) => field.scrollTo(x - field.clientWidth / 2, y - field.clientHeight / 2);

  const showMarked = () => {
    const ring = own[inSight % own.length];
    if (ring) centreOn(middle(ring, 0), middle(ring, 1));
  };

  const rescale = () => {
    const before = scale;
    const centre = [field.scrollLeft + Math.min(field.clientWidth, canvas.clientWidth) / 2, field.scrollTop + field.clientHeight / 2];
    draw();
    centreOn(...centre.map((pixels) => (pixels * scale) / before));
    showMarked();
  };

  const holds = (ring, x, y) => {
    let inside = false;
    for (let at = 0, before = ring.length - 2; at < ring.length; before = at, at += 2) {
      if (ring[at + 1] > y === ring[before + 1] > y) continue;
      const crossing = ring[at] + ((y - ring[at + 1]) * (ring[before] - ring[at])) / (ring[before + 1] - ring[at + 1]);
      if (x < crossing) inside = !inside;
    }
    return inside;
  };

  const ringAt = ({ offsetX, offsetY }) =>
    rings.findIndex((ring) => holds(ring, (offsetX - MARGIN) / scale, (offsetY - MARGIN) / scale));

  const point = (event) => {
    const plot = data.owner[ringAt(event)];
    tip.hidden = plot === undefined;
    if (tip.hidden) return;
    tip.textContent = [
      `plot: ${data.names[plot]}`,
      ...data.factors.map(({ name, levels, codes }) => `${name}: ${levels[codes[plot]] ?? "–"}`),
      ...data.layers.map(({ name, texts }) => `${name}: ${texts[plot]}`),
    ].join("\n");
    tip.style.left = "0";
    const beside = (at, size, room) => `${Math.max(0, at + 16 + size < room ? at + 16 : at - 16 - size)}px`;
    tip.style.left = beside(event.clientX, tip.offsetWidth, document.documentElement.clientWidth);
    tip.style.top = beside(event.clientY, tip.offsetHeight, innerHeight);
  };

  const mark = (name) => {
    wanted.value = name;
    inSight = 0;
    draw();
  };

  canvas.addEventListener("mousemove", point);
  canvas.addEventListener("mouseleave", () => (tip.hidden = true));
  addEventListener("scroll", () => (tip.hidden = true), true);
  canvas.addEventListener("click", (event) => {
    const at = ringAt(event);
    mark(batches.levels[batches.codes[data.owner[at]]] ?? "");
    inSight = Math.max(0, own.indexOf(rings[at]));
    point(event);
  });
  document.addEventListener("batch", ({ detail }) => {
    mark(detail);
    showMarked();
    box.scrollIntoView();
  });
  wanted.addEventListener("focus", () => {
    const list = box.querySelector("datalist");
    for (const name of batches.levels.slice(0, 2000)) list.append(new Option(name));
  }, { once: true });
  choice.addEventListener("input", draw);
  zoom.addEventListener("input", rescale);
  wanted.addEventListener("input", () => {
    mark(wanted.value);
    showMarked();
  });
  next.addEventListener("click", () => {
    inSight += 1;
    showMarked();
  });
  let drawnFor = innerWidth; // a phone's height changes as it scrolls
  addEventListener("resize", () => drawnFor !== (drawnFor = innerWidth) && rescale());
  choice.append(...data.layers.map(({ name }) => new Option(name)));
  const before = kept("plots");
  choice.selectedIndex = Math.max(0, data.layers.findIndex(({ name }) => name === before.layer));
  [wanted.value, zoom.value] = [before.marked ?? "", before.zoom ?? "1"];
  box.hidden = false;
  draw();
  showMarked();
}
