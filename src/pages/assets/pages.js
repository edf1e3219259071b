// Hover and range selection on charts, and live levels. Every page reads in full without it.
"use strict";

/**
 * @param {Element} parent
 * @param {string} selector
 * @returns {Element}
 */
function part(parent, selector) {
  return parent.querySelector(selector) ?? document.createElement("span");
}

/**
 * @param {number} value
 * @param {number} decimals
 * @returns {string}
 */
function figure(value, decimals) {
  return value.toLocaleString("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

/** @param {HTMLElement} chart */
function explore(chart) {
  const days = (chart.dataset.days ?? "").split(" ");
  const plot = /** @type {SVGElement} */ (part(chart, ".plot"));
  const keys = [...chart.querySelectorAll(".key")].map((key) => ({
    shown: part(key, "b"),
    values: (key.getAttribute("data-values") ?? "").split(" "),
  }));
  const last = days.length - 1;
  let place = last;
  /** @type {number | null} */
  let anchor = null;

  /** @param {number} count */
  const percent = (count) => `${(100 * count) / Math.max(last, 1)}%`;

  /** @param {number} wanted */
  const show = (wanted) => {
    place = Math.min(last, Math.max(0, Math.round(wanted)));
    part(chart, ".when").textContent = days[place];
    keys.forEach((key) => (key.shown.textContent = key.values[place]));
    ["x1", "x2"].forEach((end) => part(chart, ".cursor").setAttribute(end, percent(place)));
    part(chart, ".selection").setAttribute("x", percent(Math.min(anchor ?? place, place)));
    part(chart, ".selection").setAttribute("width", percent(Math.abs((anchor ?? place) - place)));
  };

  /** @param {PointerEvent} event */
  const follow = (event) => {
    const box = plot.getBoundingClientRect();
    show(((event.clientX - box.left) / box.width) * last);
  };

  const open = () => location.assign(`${chart.dataset.open}&on=${days[place]}`);

  plot.addEventListener("pointermove", follow);
  plot.addEventListener("pointerdown", (event) => {
    follow(event);
    // A mark is a link of its own.
    anchor = event.button === 0 && !(/** @type {Element} */ (event.target).closest("a")) ? place : null;
  });
  plot.addEventListener("pointerleave", () => {
    anchor = null;
    show(place);
  });
  plot.addEventListener("pointerup", (event) => {
    if (anchor === null) return;
    if (Math.abs(anchor - place) > last / 200) {
      location.assign(`${chart.dataset.zoom}&from=${days[Math.min(anchor, place)]}&to=${days[Math.max(anchor, place)]}`);
    } else if (event.pointerType === "mouse") {
      open();
    }
  });
  plot.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1, PageUp: -21, PageDown: 21, Home: -last, End: last }[event.key];
    if (step !== undefined) {
      event.preventDefault();
      show(place + step);
    } else if (event.key === "Enter") {
      open();
    }
  });
}

/** @typedef {{index: string, price: number, total: number, carried: number, stale: number}} Level */

/**
 * @param {HTMLElement} row
 * @param {Level} level
 * @param {string} time
 */
function update(row, level, time) {
  const change = (level.price / Number(row.dataset.close) - 1) * 100;
  const flags = [level.carried ? `, ${level.carried} carried` : "", level.stale ? `, ${level.stale} stale` : ""];
  part(row, ".price").textContent = figure(level.price, 4);
  part(row, ".total").textContent = figure(level.total, 4);
  part(row, ".when").textContent = `live ${time.slice(11, 19)}${flags.join("")}`;
  if (Number.isFinite(change)) {
    part(row, ".change").textContent = `${change < 0 ? "▼ " : "▲ +"}${figure(change, 2)}%`;
    part(row, ".change").className = `number change ${change < 0 ? "down" : "up"}`;
  }
  const line = row.querySelector("polyline");
  if (line !== null) {
    const [low, high] = ["data-low", "data-high"].map((name) => Number(part(row, ".spark").getAttribute(name)));
    line.points[line.points.length - 1].y = Math.min(1000, Math.max(0, (1000 * (high - level.price)) / (high - low)));
  }
}

/** @param {HTMLElement} table */
function listen(table) {
  const rows = new Map([...table.querySelectorAll("tr")].map((row) => [row.dataset.index, row]));
  const stream = new EventSource(table.dataset.stream ?? "");
  /** @type {string | null} */
  let newest = null;
  // A sped-up clock sends more seconds than can be drawn.
  const draw = () => {
    /** @type {{time: string, levels: Level[]}} */
    const second = JSON.parse(newest ?? "");
    newest = null;
    for (const level of second.levels) {
      const row = rows.get(level.index);
      if (row !== undefined) update(row, level, second.time);
    }
  };
  stream.addEventListener("levels", (event) => {
    if (newest === null) setTimeout(draw, 100);
    newest = event.data;
  });
  stream.addEventListener("close", () => location.reload());
}

document.querySelectorAll("figure").forEach((chart) => chart.dataset.days && explore(chart));
document.querySelectorAll("table").forEach((table) => table.dataset.stream && listen(table));
