// Plays time in the browser. While `armed`, the server sends every frame once, in data sources named "reel".
// A reel's tags are the id of the source that it feeds, and the column there that holds a curve's heights.

const SECONDS = 5  // for one pass: long enough to follow a wave by eye

function showFrame(doc, frame, count) {
  for (const reel of doc.all_models) {
    const source = reel.name === "reel" && doc.get_model_by_id(reel.tags[0])
    const target = source && (source.data.image ? source.data.image[0] : source.data[reel.tags[1]])
    if (target && reel.data.values.length === count * target.length) {
      const values = reel.data.values
      for (let i = 0; i < target.length; i++) target[i] = values[frame * target.length + i]
      source.change.emit()
    }
  }
}

export function render({model, view}) {
  const button = document.createElement("button")
  const slider = Object.assign(document.createElement("input"), {type: "range", min: 0, step: 1})
  const clock = document.createElement("span")
  slider.setAttribute("aria-label", "Time")
  let playing = false

  const last = () => Math.max(model.times.length - 1, 1)
  const label = () => {
    clock.textContent = `t = ${+(model.times[slider.value] ?? 0).toPrecision(4)}`
    slider.setAttribute("aria-valuetext", clock.textContent)
    button.className = playing ? "pause" : "play"
    button.setAttribute("aria-label", playing ? "Pause" : "Play")
  }
  const show = () => {
    label()
    showFrame(view.model.document, +slider.value, model.times.length)
    window.dispatchEvent(new CustomEvent("frame-played", {detail: +slider.value}))
  }
  const settle = () => {
    playing = false
    label()
    model.moment = slider.value / last()
    model.armed = false
  }
  const follow = () => {
    slider.max = last()
    if (!model.armed) slider.value = Math.round(model.moment * last())
    label()
  }

  button.onclick = () => {
    if (playing) return settle()
    playing = model.armed = true
    const began = performance.now() - 1000 * SECONDS * (slider.value / last() % 1)
    const tick = () => {
      if (!playing) return
      const frame = Math.floor((performance.now() - began) / (1000 * SECONDS) % 1 * (last() + 1))
      if (frame != slider.value) {
        slider.value = frame
        show()
      }
      requestAnimationFrame(tick)
    }
    label()
    tick()
  }
  slider.oninput = () => {
    playing = false
    model.armed = true
    show()
  }
  slider.onchange = settle
  model.on(["times", "moment"], follow)
  model.on("remove", () => { playing = false })
  follow()

  const row = Object.assign(document.createElement("div"), {className: "player"})
  row.append(button, slider, clock)
  return row
}
