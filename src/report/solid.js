// Draws the parts with a depth buffer of its own, so that the page needs neither WebGL nor a library.
"use strict";
(() => {
  const canvas = document.getElementById("solid");
  const context = canvas.getContext("2d");
  const { width, height } = canvas;
  const decode = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const palette = decode(canvas.dataset.palette);
  // Each triangle has three corners, of three 16-bit coordinates and a shade, and then its part.
  const data = new DataView(decode(canvas.dataset.triangles).buffer);
  const switches = [...document.querySelectorAll("#parts input")];
  const image = context.createImageData(width, height);
  const depths = new Float32Array(width * height);
  const names = JSON.parse(canvas.dataset.names);
  // The part that each pixel shows, or -1.
  const parts = new Int32Array(width * height);
  const view = { turn: -0.6, tilt: 0.5, zoom: 1 };

  function fill(part, [a, b, c]) {
    const area = (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
    // Rows run downwards, so a face that is turned towards us has a negative area.
    if (area >= 0) return;
    const across = (b.y - a.y) * (c.z - a.z) - (b.z - a.z) * (c.y - a.y);
    const along = (b.z - a.z) * (c.x - a.x) - (b.x - a.x) * (c.z - a.z);
    const light = 0.62 + 0.42 * Math.max(0, (0.3 * across + 0.5 * along - 0.81 * area) / Math.hypot(across, along, area));
    const left = Math.max(0, Math.ceil(Math.min(a.x, b.x, c.x)));
    const right = Math.min(width - 1, Math.max(a.x, b.x, c.x));
    const bottom = Math.min(height - 1, Math.max(a.y, b.y, c.y));
    for (let y = Math.max(0, Math.ceil(Math.min(a.y, b.y, c.y))); y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const s = ((x - a.x) * (c.y - a.y) - (y - a.y) * (c.x - a.x)) / area;
        const t = ((b.x - a.x) * (y - a.y) - (b.y - a.y) * (x - a.x)) / area;
        const depth = a.z + s * (b.z - a.z) + t * (c.z - a.z);
        const pixel = y * width + x;
        if (s < -1e-6 || t < -1e-6 || s + t > 1 + 1e-6 || depth <= depths[pixel]) continue;
        depths[pixel] = depth;
        parts[pixel] = part;
        const shade = 3 * Math.round(a.shade + s * (b.shade - a.shade) + t * (c.shade - a.shade));
        for (let k = 0; k < 3; k++) image.data[4 * pixel + k] = palette[shade + k] * light;
      }
    }
  }

  // From the model's axes to the right, down, and towards us.
  function project(x, y, z) {
    const sideways = x * Math.cos(view.turn) - y * Math.sin(view.turn);
    const away = x * Math.sin(view.turn) + y * Math.cos(view.turn);
    const up = z * Math.cos(view.tilt) + away * Math.sin(view.tilt);
    return [sideways, -up, z * Math.sin(view.tilt) - away * Math.cos(view.tilt)];
  }

  function legends() {
    context.font = "24px system-ui, sans-serif";
    for (let shade = 0; shade < 256; shade++) {
      context.fillStyle = `rgb(${palette.subarray(3 * shade, 3 * shade + 3)})`;
      context.fillRect(width - 150, 314 - shade, 26, 1);
    }
    context.fillStyle = context.strokeStyle = "#1c2430";
    context.fillText(`${canvas.dataset.top} T`, width - 116, 76);
    context.fillText("0", width - 116, 316);
    ["x", "y", "z"].forEach((name, axis) => {
      const [x, y] = project(...[0, 1, 2].map((k) => (k === axis ? 50 : 0)));
      context.stroke(new Path2D(`M 90 ${height - 90} l ${x} ${y}`));
      context.fillText(name, 84 + 1.3 * x, height - 83 + 1.3 * y);
    });
  }

  function draw() {
    image.data.fill(255);
    depths.fill(-Infinity);
    parts.fill(-1);
    const scale = (1.05 * view.zoom * height) / 65534;
    for (let start = 0; start < data.byteLength; start += 23) {
      const part = data.getUint16(start + 21, true);
      if (switches[part]?.checked === false) continue;
      fill(part, [0, 7, 14].map((offset) => {
        const coordinate = (axis) => data.getInt16(start + offset + 2 * axis, true) * scale;
        const [x, y, z] = project(coordinate(0), coordinate(1), coordinate(2));
        return { x: x + width / 2 - 50, y: y + height / 2, z, shade: data.getUint8(start + offset + 6) };
      }));
    }
    context.putImageData(image, 0, 0);
    legends();
  }

  let isWaiting = false;
  function redraw() {
    if (isWaiting) return;
    isWaiting = true;
    requestAnimationFrame(() => {
      isWaiting = false;
      draw();
    });
  }

  function nameThePart({ offsetX, offsetY }) {
    const x = Math.floor((offsetX * width) / canvas.clientWidth);
    const y = Math.floor((offsetY * height) / canvas.clientHeight);
    document.getElementById("part").textContent = names[parts[y * width + x]] ?? "";
  }

  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    nameThePart(event);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!event.buttons) return nameThePart(event);
    view.turn += event.movementX / 120;
    view.tilt = Math.max(-1.57, Math.min(1.57, view.tilt + event.movementY / 120));
    redraw();
  });
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    view.zoom = Math.max(0.3, Math.min(30, view.zoom * (event.deltaY < 0 ? 1.15 : 1 / 1.15)));
    redraw();
  });
  switches.forEach((box) => box.addEventListener("change", redraw));
  draw();
})();
