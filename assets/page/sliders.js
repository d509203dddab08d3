// The problem's own numbers: a slider, a box and a help button for each.
// While a drag is ahead of the plots, only its newest value is kept, and that is sent when the next plot has been drawn.

const MOST_AHEAD = 2  // values: one that is being solved, and the next
const PATIENCE_MILLISECONDS = 400  // after which a value is sent even if the last is unanswered

const element = (name, properties) => Object.assign(document.createElement(name), properties)

function outbox(model) {
  const waiting = new Map()
  let ahead = 0, serial = 0, timer
  const flush = () => {
    for (const [key, text] of waiting) model.entered = `${++serial} ${key} ${text}`
    if (waiting.size) {
      ahead++
      clearTimeout(timer)
      timer = setTimeout(caughtUp, PATIENCE_MILLISECONDS)
    }
    waiting.clear()
  }
  const caughtUp = () => {
    ahead = 0
    flush()
  }
  model.on("answers", () => requestAnimationFrame(caughtUp))
  return (key, text, isFinal) => {
    waiting.set(key, text)
    if (isFinal || ahead < MOST_AHEAD) flush()
  }
}

function numberRow(key, send) {
  const label = element("label", {htmlFor: "box " + key})
  const help = element("button", {textContent: "?", type: "button"})
  const words = element("p", {hidden: true})
  const box = element("input", {type: "text", id: "box " + key, spellcheck: false, autocomplete: "off"})
  const slider = element("input", {type: "range"})
  const row = element("div", {className: "number"})
  let isHeld = false, isTyping = false

  const open = (isOpen) => {
    words.hidden = !isOpen
    help.ariaExpanded = isOpen
  }
  help.onclick = () => open(words.hidden)
  help.onblur = () => open(false)
  help.addEventListener("keydown", (press) => press.key === "Escape" && open(false))
  slider.onpointerdown = () => { isHeld = true }
  slider.onpointerup = slider.onpointercancel = () => { isHeld = false }
  slider.oninput = () => send(key, box.value = slider.value, false)
  slider.onchange = () => send(key, slider.value, true)
  box.oninput = () => { isTyping = true }
  box.onchange = () => {
    isTyping = false
    send(key, box.value, true)
  }
  row.show = (number) => {
    label.textContent = slider.ariaLabel = number.label
    words.textContent = help.title = number.help
    help.ariaLabel = `Help on ${number.label}`
    box.ariaInvalid = number.is_faulty
    row.classList.toggle("formula", !number.scale)
    if (isHeld) return
    if (!isTyping) box.value = number.text
    if (number.scale) Object.assign(slider, number.scale, {value: number.text})
  }
  open(false)
  row.append(label, help, box, slider, words)
  return row
}

export function render({model}) {
  const send = outbox(model), list = element("div", {className: "numbers"})
  let rows = new Map()
  const follow = () => {
    const keys = model.numbers.map((number) => number.key)
    if (keys.join() !== [...rows.keys()].join()) {
      rows = new Map(keys.map((key) => [key, rows.get(key) ?? numberRow(key, send)]))
      list.replaceChildren(...rows.values())
    }
    for (const number of model.numbers) rows.get(number.key).show(number)
  }
  model.on("numbers", follow)
  follow()
  return list
}
