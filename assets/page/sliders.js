// Rows of controls. A row has a label, a help button, and a menu or a box; a box for a number has a slider too.

function helpFor(row) {
  const words = element("p", {hidden: true}), help = element("button", {className: "help", type: "button"}, "?")
  const open = (isOpen) => {
    words.hidden = !isOpen
    help.ariaExpanded = isOpen
  }
  help.onclick = () => open(words.hidden)
  help.onblur = () => open(false)
  help.addEventListener("keydown", (press) => press.key === "Escape" && open(false))
  open(false)
  const label = element("label", {htmlFor: "box " + row.key})
  const show = (row) => {
    label.textContent = label.title = row.label
    words.textContent = help.title = row.help
    help.ariaLabel = `Help on ${row.label}`
  }
  return {parts: [label, help, words], show}
}

function menuRow(first, send) {
  const head = helpFor(first), menu = element("select", {id: "box " + first.key, onchange: () => send(first.key, menu.value)})
  const show = (row) => {
    head.show(row)
    if (row.choices.join() !== [...menu.options].map((each) => each.value).join()) {
      menu.replaceChildren(...row.choices.map((choice) => new Option(choice)))
    }
    menu.value = row.text
  }
  return Object.assign(element("div", {className: `number menu ${first.is_long ? "long" : ""}`}, ...head.parts, menu), {show})
}

function buttonRow({key}, send) {
  const button = element("button", {className: "plain", onclick: () => send(key, "")})
  const show = (row) => Object.assign(button, {textContent: row.label, title: row.help})
  return Object.assign(element("div", {className: "action"}, button), {show})
}

// The slider of a count doubles and halves what it was given, so its own value is a count of doublings.
function boxRow(first, send) {
  const {key} = first, head = helpFor(first), fault = element("div", {className: "wrong", role: "alert"})
  const box = element("input", {type: "text", id: "box " + key, spellcheck: false, autocomplete: "off", autocapitalize: "off"})
  const slider = element("input", {type: "range"}), whole = element("div", {}, ...head.parts, box, slider, fault)
  let isHeld = false, isTyping = false, unit = 1, latest = first

  const countAt = (doublings) => Math.round(unit * 2 ** doublings)
  const slid = () => slider.ariaValueText = box.value = first.kind === "count" ? countAt(slider.value) : slider.value
  const inDoublings = ({min, max}, count) => {
    if (!(count >= min && count <= max)) return {}
    if (countAt(Math.round(Math.log2(count / unit))) !== count) unit = count / 2 ** Math.floor(Math.log2(count))
    const [first, last, now] = [min, max, count].map((each) => Math.log2(each / unit))
    return {min: Math.min(Math.ceil(first), Math.round(now)), max: Math.max(Math.floor(last), Math.round(now)), step: 1, value: Math.round(now)}
  }
  slider.onpointerdown = () => { isHeld = true }
  slider.onpointerup = slider.onpointercancel = () => { isHeld = false }
  slider.oninput = () => send(key, slid(), false)
  slider.onchange = () => send(key, slid())
  box.oninput = () => { isTyping = true }
  box.onchange = () => {
    isTyping = false
    if (first.kind !== "field") send(key, box.value)
  }
  if (first.kind === "field") followTyping(box, (text) => send(key, text))
  whole.show = (row) => {
    head.show(latest = row)
    slider.ariaLabel = row.label
    box.ariaInvalid = row.is_faulty
    box.placeholder = row.usual ?? ""
    fault.textContent = row.fault ?? ""
    whole.className = `number ${row.kind === "field" ? "field" : row.scale ? "" : "formula"}`
    whole.classList.toggle("long", !!row.is_long)
    whole.classList.toggle("starts-line", !!row.starts_line)
    if (isHeld) return
    if (!isTyping) box.value = row.text
    if (!row.scale) return
    const scale = row.kind === "count" ? inDoublings(row.scale, +row.text) : {...row.scale, value: row.text}
    Object.assign(slider, scale, {ariaValueText: row.text})
  }
  whole.stopTyping = () => {
    isTyping = false
    whole.show(latest)
  }
  return whole
}

export function render({model}) {
  const send = outbox(model), list = element("div", {className: "numbers"})
  let rows = new Map()
  const follow = () => {
    const made = (row) => rows.get(row.key) ?? ({menu: menuRow, button: buttonRow}[row.kind] ?? boxRow)(row, send)
    rows = new Map(model.numbers.map((row) => [row.key, made(row)]))
    arrange(list, [...rows.values()])
    for (const row of model.numbers) rows.get(row.key).show(row)
  }
  model.on("numbers", follow)
  window.addEventListener("popstate", () => rows.forEach((row) => row.stopTyping?.()))
  follow()
  return list
}
