// A surface that can be turned. It is drawn pixel by pixel, so it opens at once and needs no graphics card.
// Heights come scaled from 0 to 1. While time plays, the server sends every frame, and the player says which to show.

const HEIGHT = 0.62, DISTANCE = 3.2, CONTOURS = 12
const LIGHT = [-0.45, -0.4, 0.8]
const PIXELS_AT_REST = 1.6e6, PIXELS_MOVING = 3e5

function camera({turn, tilt, zoom}, width, height, [wide, deep]) {
  const [c, s, up, flat] = [Math.cos(turn), Math.sin(turn), Math.sin(tilt), Math.cos(tilt)]
  const diagonal = Math.hypot(wide, deep)
  const scale = zoom * Math.min(0.74 * width / diagonal, 0.82 * height / (0.92 * diagonal * up + HEIGHT * flat))
  return (x, y, z) => {
    const [a, b, h] = [(x - 0.5) * wide, (y - 0.5) * deep, (z - 0.5) * HEIGHT]
    const away = a * s + b * c, near = DISTANCE / (DISTANCE + away * flat - h * up)
    return [width / 2 + (a * c - b * s) * near * scale, 0.44 * height - (away * up + h * flat) * near * scale, near]
  }
}

// For each node: its place on the screen, its nearness, its height and how brightly it is lit.
function nodesOf(heights, {columns, rows, shape}, project, turn) {
  const light = [LIGHT[0] * Math.cos(turn) + LIGHT[1] * Math.sin(turn), LIGHT[1] * Math.cos(turn) - LIGHT[0] * Math.sin(turn)]
  const at = (i, j) => heights[Math.min(Math.max(j, 0), rows - 1) * columns + Math.min(Math.max(i, 0), columns - 1)]
  return Array.from(heights, (z, k) => {
    const i = k % columns, j = (k - i) / columns
    const dx = (at(i + 1, j) - at(i - 1, j)) * HEIGHT * (columns - 1) / 2 / shape[0]
    const dy = (at(i, j + 1) - at(i, j - 1)) * HEIGHT * (rows - 1) / 2 / shape[1]
    const facing = (LIGHT[2] - dx * light[0] - dy * light[1]) / Math.hypot(dx, dy, 1)
    return [...project(i / (columns - 1), j / (rows - 1), z), z, 0.6 + 0.42 * Math.max(facing, -0.2) + 0.1 * facing ** 16]
  })
}

function fillTriangle(a, b, c, {image, nearest, palette, shadeOf}) {
  const area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])
  const left = Math.max(Math.ceil(Math.min(a[0], b[0], c[0])), 0), right = Math.min(Math.max(a[0], b[0], c[0]), image.width - 1)
  const top = Math.max(Math.ceil(Math.min(a[1], b[1], c[1])), 0), bottom = Math.min(Math.max(a[1], b[1], c[1]), image.height - 1)
  const [px, py, qx, qy] = [c[1] - a[1], a[0] - c[0], a[1] - b[1], b[0] - a[0]].map((each) => each / area)
  const rise = Math.hypot(px * (b[3] - a[3]) + qx * (c[3] - a[3]), py * (b[3] - a[3]) + qy * (c[3] - a[3])) * CONTOURS
  const pixels = image.data
  for (let y = top; y <= bottom; y++) {
    for (let x = left; x <= right; x++) {
      const p = px * (x - a[0]) + py * (y - a[1]), q = qx * (x - a[0]) + qy * (y - a[1]), r = 1 - p - q
      const k = y * image.width + x, near = r * a[2] + p * b[2] + q * c[2]
      if (!(p >= -1e-6 && q >= -1e-6 && r >= -1e-6 && near > nearest[k])) continue
      nearest[k] = near
      const z = r * a[3] + p * b[3] + q * c[3], colour = 3 * shadeOf(z)
      const offContour = Math.abs(z * CONTOURS % 1 - 0.5) / (rise + 1e-9)
      const brightness = (r * a[4] + p * b[4] + q * c[4]) * (offContour < 1 ? 0.8 + 0.2 * offContour : 1)
      for (let channel = 0; channel < 3; channel++) pixels[4 * k + channel] = palette[colour + channel] * brightness
      pixels[4 * k + 3] = 255
    }
  }
}

function drawSheet(context, heights, scene, view, mostPixels) {
  const {width, height} = context.canvas.getBoundingClientRect()
  const density = Math.min(Math.sqrt(mostPixels / (width * height)), 2)
  const image = new ImageData(Math.ceil(width * density), Math.ceil(height * density))
  const nodes = nodesOf(heights, scene, camera(view, width * density, height * density, scene.shape), view.turn)
  const palette = Uint8Array.from(scene.palette.join("").match(/\w\w/g), (hex) => parseInt(hex, 16))
  const [low, high] = scene.coloured, last = scene.palette.length - 1
  const shadeOf = (z) => Math.round(Math.min(Math.max((z - low) / (high - low), 0), 1) * last)
  const target = {image, nearest: new Float32Array(image.width * image.height), palette, shadeOf}
  for (let k = 0; k < nodes.length - scene.columns; k++) {
    if ((k + 1) % scene.columns === 0) continue
    fillTriangle(nodes[k], nodes[k + 1], nodes[k + scene.columns + 1], target)
    fillTriangle(nodes[k], nodes[k + scene.columns + 1], nodes[k + scene.columns], target)
  }
  const sheet = new OffscreenCanvas(image.width, image.height)
  sheet.getContext("2d").putImageData(image, 0, 0)
  context.drawImage(sheet, 0, 0, image.width / density, image.height / density)
}

// The floor and the two far walls, with a line for each tick. The labels go on the near edges.
function drawAxes(context, {axes, ink, faint}, project) {
  const nearY = +(project(0.5, 1, 0)[2] > project(0.5, 0, 0)[2]), nearX = +(project(1, 0.5, 0)[2] > project(0, 0.5, 0)[2])
  const corners = [[nearX, 1 - nearY], [1 - nearX, nearY]].sort((a, b) => project(...a, 0)[0] - project(...b, 0)[0])
  const paths = [
    (at) => [[at, nearY, 0], [at, 1 - nearY, 0], [at, 1 - nearY, 1]],
    (at) => [[nearX, at, 0], [1 - nearX, at, 0], [1 - nearX, at, 1]],
    (at) => [[...corners[0], at], [1 - nearX, 1 - nearY, at], [...corners[1], at]],
  ]
  const write = (text, [first, second], gap) => {
    const [from, to] = [project(...second), project(...first)], length = Math.hypot(to[0] - from[0], to[1] - from[1])
    context.fillText(text, to[0] + 1.3 * gap * (to[0] - from[0]) / length, to[1] + gap * (to[1] - from[1]) / length)
  }
  Object.assign(context, {strokeStyle: faint, fillStyle: ink, textAlign: "center", textBaseline: "middle"})
  axes.forEach(({label, ticks}, axis) => {
    context.font = "14px Roboto, sans-serif"
    context.beginPath()
    for (const at of [0, 1, ...ticks.map(([at]) => at)]) {
      paths[axis](at).forEach((point, i) => context[i ? "lineTo" : "moveTo"](...project(...point).slice(0, 2)))
    }
    context.stroke()
    for (const [at, text] of ticks) if (axis < 2 || at > 0.1) write(text, paths[axis](at), 18)
    context.font = "18px Roboto, sans-serif"
    write(label, paths[axis](0.5), 44)
  })
}

export function render({model}) {
  const canvas = Object.assign(document.createElement("canvas"), {tabIndex: 0, role: "img"})
  canvas.ariaLabel = "The solution as a surface. Drag it, or press the arrow keys, to turn it."
  canvas.style.cssText = "position: absolute; inset: 0; width: 100%; height: 100%; touch-action: pan-y; cursor: grab; outline-offset: -2px"
  const view = canvas.view = {turn: 0.55, tilt: 0.5, zoom: 1}
  let frame = 0, isAsked = false, rest

  const draw = (mostPixels) => {
    const {scene} = model, {width, height} = canvas.getBoundingClientRect(), count = scene.columns * scene.rows
    const all = new Float32Array(model.heights ?? 0), start = Math.min(frame * count, all.length - count)
    if (!width || !height || !(start >= 0)) return
    Object.assign(canvas, {width: width * devicePixelRatio, height: height * devicePixelRatio})
    const context = canvas.getContext("2d", {willReadFrequently: true})
    context.scale(devicePixelRatio, devicePixelRatio)
    drawAxes(context, scene, camera(view, width, height, scene.shape))
    drawSheet(context, canvas.heights = all.subarray(start, start + count), scene, view, mostPixels)
  }
  const redraw = () => {
    clearTimeout(rest)
    rest = setTimeout(() => draw(PIXELS_AT_REST), 300)
    if (!isAsked) requestAnimationFrame(() => { isAsked = false; draw(PIXELS_MOVING) })
    isAsked = true
  }
  const turn = (across, down) => {
    view.turn += across
    view.tilt = Math.min(Math.max(view.tilt + down, 0.05), 1.5)
    redraw()
  }
  let pointer
  canvas.onpointerdown = (event) => canvas.setPointerCapture((pointer = event).pointerId)
  canvas.onpointermove = (event) => {
    if (canvas.hasPointerCapture(event.pointerId)) turn((event.x - pointer.x) / 160, (event.y - pointer.y) / 220)
    pointer = event
  }
  canvas.onkeydown = (press) => {
    const step = {ArrowLeft: [-0.1, 0], ArrowRight: [0.1, 0], ArrowUp: [0, -0.1], ArrowDown: [0, 0.1]}[press.key]
    if (step) turn(...step), press.preventDefault()
  }
  canvas.onwheel = (event) => {
    event.preventDefault()
    view.zoom = Math.min(Math.max(view.zoom * Math.exp(-event.deltaY / 1000), 0.5), 3)
    redraw()
  }
  const play = (event) => { frame = event.detail; redraw() }
  const sizes = new ResizeObserver(redraw)
  sizes.observe(canvas)
  window.addEventListener("frame-played", play)
  model.on(["heights", "scene"], redraw)
  model.on("remove", () => { window.removeEventListener("frame-played", play); sizes.disconnect() })
  return canvas
}
